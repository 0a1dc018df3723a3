"""Runs the ppgd program, and turns what it logs into exceptions, warnings and progress."""

import fcntl
import inspect
import json
import logging
import os
import re
import secrets
import shutil
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from . import _progress
from .__main__ import binary
from ._types import Json

_EXIT_INPUT = 2
# Time to save a checkpoint: as much as Kubernetes allows.
_STOP_SECONDS = 30

_log = logging.getLogger("ppgd")


class FitWarning(UserWarning):
    """Something in the data or the settings may have spoilt a model or its predictions."""


def warn(message: str) -> None:
    """Warn at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FitWarning, stacklevel=level)


class Workspace:
    """A temporary folder for the files of one command."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._titles: dict[str, str] = {}
        # What the program assumed, filled in or left out.
        self.notices: list[str] = []

    def file(self, title: str, suffix: str) -> Path:
        """Return the path of a new file, which messages will call by its title."""
        path = self._folder / f"{len(self._titles)}{suffix}"
        self._titles[str(path)] = title
        return path

    def run(self, command: str, operands: Iterable[object], flags: Mapping[str, object]) -> None:
        """Run a command to its end. A file carries the flags, so that no name needs quoting."""
        config = self.file("settings", ".json")
        config.write_text(json.dumps(flags, ensure_ascii=False), encoding="utf-8")
        arguments = [binary(), command, "--config", str(config), "--log-format", "json"]
        arguments += ["--log-level", "warn" if flags.get("quiet") else "info"]
        arguments += ["--", *map(str, operands)]
        # A variable would win over the file, and so over a setting that was given.
        overruled = {"PPGD_" + flag.upper().replace("-", "_") for flag in flags}
        environment = {name: value for name, value in os.environ.items() if name not in overruled}
        line, cautions, failure = _progress.Line(), {}, []
        try:
            with _child(arguments, environment) as child:
                for text in child.stderr or ():
                    record = _parse(text)
                    if record["level"] == "ERROR":
                        failure.append(self._message(record))
                    elif record["level"] == "WARN":
                        cautions[self._message(record)] = True
                    elif _progress.is_progress(record):
                        line.show(_progress.describe(record))
                    else:
                        self.notices.append(self._message(record))
                        _log.info("%s", self.notices[-1])
        finally:
            line.erase()
        if child.returncode == _EXIT_INPUT:
            raise ValueError("\n".join(failure))
        if child.returncode != 0:
            raise RuntimeError("\n".join([f"ppgd ended with code {child.returncode}", *failure]))
        for caution in cautions:
            warn(caution)

    def _message(self, record: Json) -> str:
        details = [f"{k}={v}" for k, v in record.items() if k not in ("time", "level", "msg")]
        text = " ".join([record["msg"], *details])
        for path, title in self._titles.items():
            text = text.replace(path, title)
        return re.sub(r"^settings, line \d+: ", "", text)


def _parse(line: bytes) -> Json:
    """Read a line of the log. A crash writes lines that are not JSON."""
    with suppress(ValueError):
        record = json.loads(line)
        if isinstance(record, dict):
            return record
    return {"level": "ERROR", "msg": line.decode(errors="replace").rstrip()}


@contextmanager
def _child(arguments: list[str], environment: Mapping[str, str]) -> Iterator["subprocess.Popen[bytes]"]:
    # In a session of its own the child misses Ctrl-C, and so gets one signal, from here. A second
    # would end it before it has cleaned up.
    with subprocess.Popen(
        arguments, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
        env=environment, start_new_session=True,
    ) as child:
        try:
            yield child
            child.wait()
        except BaseException:
            try:
                child.send_signal(signal.SIGTERM)
                with suppress(subprocess.TimeoutExpired):
                    child.communicate(timeout=_STOP_SECONDS)
            finally:
                child.kill()
                child.wait()
            raise


@contextmanager
def workspace() -> Iterator[Workspace]:
    """Make a workspace, and remove it afterwards.

    It is named and locked as the temporary folders of ppgd train are (internal/cluster/local). So
    if this process is killed, the next fit on the machine removes it.
    """
    folder = Path(tempfile.gettempdir(), f"ppgd-train-{secrets.randbits(64)}")
    folder.mkdir(mode=0o700)
    try:
        with open(folder / "new", "wb") as lock:
            with suppress(OSError):  # some file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                os.rename(lock.name, folder / "temporary.lock")
            yield Workspace(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
