"""Where the progress and the warnings of native work go."""

from __future__ import annotations

import inspect
import os
import sys
import warnings
from dataclasses import dataclass

from ._errors import AerogradWarning


def warn(text: str) -> None:
    """Warns at the caller's line, however deep in the package this is."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, AerogradWarning, stacklevel=level)


@dataclass(frozen=True)
class Listener:
    """The native module calls it on the thread that asked for the work."""

    threads: int | None = None
    progress: bool = False

    def is_terminal(self) -> bool:
        return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()

    def tell(self, line: str) -> None:
        if sys.stderr is not None:
            print(line, file=sys.stderr, flush=True)

    def warn(self, text: str) -> None:
        warn(text)
