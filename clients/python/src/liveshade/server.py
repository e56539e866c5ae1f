"""Starts and stops a headless liveshade."""

import os
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import Self

from .client import Client

READY = "listening on http://"


class StartError(Exception):
    """liveshade did not start. The message holds its log."""


class Server:
    """A headless liveshade on a free loopback port, paused at time 0 unless told otherwise.

    `arguments` are those of `liveshade run`. The program is `binary`, else `$LIVESHADE`, else
    `liveshade` on the PATH. Its unsaved values are not mixed with the user's own.
    """

    def __init__(
        self,
        *arguments: str | Path,
        paused: bool = True,
        token: str | None = None,
        listen: str = "127.0.0.1:0",
        binary: str | Path | None = None,
        timeout: float = 60,
    ) -> None:
        wanted = binary or os.environ.get("LIVESHADE") or "liveshade"
        program = shutil.which(wanted)
        if program is None:
            raise StartError(f"cannot find `{wanted}`; put it on the PATH, or set $LIVESHADE")
        command = [program, "run", *map(str, arguments), "--headless", "--listen", listen]
        command += ["--paused"] if paused else []
        command += [f"--token={token}"] if token else []

        self.token = token
        self._folder = tempfile.TemporaryDirectory(prefix="liveshade-")
        self._log = Path(self._folder.name, "log")
        self._last_log: str | None = None
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**os.environ, "XDG_STATE_HOME": self._folder.name},
                text=True,
            )
        watchdog = threading.Timer(timeout, self.process.kill)
        watchdog.start()
        line = ""
        try:
            line = self.process.stdout.readline() if self.process.stdout else ""
        finally:
            watchdog.cancel()
            if not line.startswith(READY):
                self.close()
        if not line.startswith(READY):
            raise StartError(f"liveshade ended, or took over {timeout} s to start:\n{self.log}")
        self.address = line.removeprefix(READY).strip()
        """As `127.0.0.1:PORT`."""

    @property
    def log(self) -> str:
        """Its standard error so far."""
        if self._last_log is not None:
            return self._last_log
        return self._log.read_text(encoding="utf-8", errors="replace")

    def connect(self) -> Client:
        return Client(self.address, self.token)

    def close(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        if self.process.stdout:
            self.process.stdout.close()
        self._last_log = self.log
        self._folder.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
