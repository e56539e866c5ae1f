// What is wrong with the user's files.

import { fill, find, make } from "./dom.js";

/** @param {import("./types.js").Diagnostic[]} diagnostics */
export function showDiagnostics(diagnostics) {
  fill(find("section", "diagnostics"), diagnostics, () =>
    diagnostics.map(({ severity, message, file, line, column, source }) => {
      const place = `${file.split(/[/\\]/).slice(-2).join("/")}:${line}:${column}`;
      const entry = make(
        "article",
        { className: severity },
        make("h2", { title: file }, make("b", {}, severity), " ", place),
        make("p", {}, message),
      );
      if (source.trim() === "") return entry;
      // Columns count characters, and a string's indices do not.
      const characters = [...source];
      const before = characters.slice(0, column - 1).join("");
      const rest = characters.slice(column - 1).join("");
      const word = rest.match(/^(\w+|.)/u)?.[0] ?? " ";
      const marked = make("mark", {}, word);
      entry.append(make("pre", {}, before.trimStart(), marked, rest.slice(word.length)));
      return entry;
    }),
  );
}
