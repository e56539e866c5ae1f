// Prints the errors that Khronos's validator finds in each GLB, as JSON.
const { readFileSync } = require("node:fs");
const { validateBytes } = require("gltf-validator");

async function errors(file) {
  const report = await validateBytes(new Uint8Array(readFileSync(file)), { maxIssues: 0 });
  return report.issues.messages.filter((message) => message.severity === 0).slice(0, 5);
}

Promise.all(process.argv.slice(2).map(errors)).then((all) => console.log(JSON.stringify(all)));
