"""One line that follows a fit, in a notebook or on a terminal."""

import html
import shutil
import sys

from ._types import Json

_PARTS = {
    "detail": "{detail}",
    "percent": "{percent}%",
    "point": "λ {point} of about {points}",
    "iteration": "iteration {iteration}",
    "objective": "objective {objective:.6g}",
    "nonzeros": "{nonzeros} nonzeros",
    "best_score": "best score {best_score:.4g}",
    "left": "about {left:.0f} s left",
}


def is_progress(record: Json) -> bool:
    """Tell the log's lines about a job's phase from its notices."""
    return record["msg"] in ("converting", "loading", "waiting", "standby", "training", "done")


def describe(record: Json) -> str:
    parts = [text.format_map(record) for key, text in _PARTS.items() if key in record]
    return " · ".join([f"ppgd: {record['msg']}", *parts])


class Line:
    """A line that is rewritten in place. Where nobody watches, it shows nothing."""

    def __init__(self) -> None:
        self._handle = None
        self._shown = False

    def show(self, text: str) -> None:
        ipython = sys.modules.get("IPython")
        if ipython and hasattr(ipython.get_ipython(), "kernel"):
            content = {"text/plain": text, "text/html": text and f"<pre>{html.escape(text)}</pre>"}
            if self._handle is None:
                self._handle = ipython.display.display(content, raw=True, display_id=True)
            else:
                self._handle.update(content, raw=True)
        elif sys.stderr is not None and sys.stderr.isatty():
            sys.stderr.write(f"\r\x1b[K{text[:shutil.get_terminal_size().columns - 1]}")
            sys.stderr.flush()
        self._shown = bool(text)

    def erase(self) -> None:
        if self._shown:
            self.show("")
