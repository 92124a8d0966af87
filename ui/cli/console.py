"""Standard error: a progress bar on a terminal, warnings and errors. Also Ctrl-C."""

from __future__ import annotations

import os
import shutil
import signal
import sys
import threading
import time
from typing import Any, TextIO

from ...core.errors import OutputError
from ...core.feedback import Feedback, Progress
from ...core.output.phrases import progress_words

_BAR = 20
_REDRAW_S = 0.1
_LOG_EVERY_S = 10.0


def write(stream: TextIO, text: str) -> OSError | None:
    """Write at once. A stream that fails, as a pipe to `head` does, is silenced from then on."""
    try:
        print(text, end="", file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None


class Console:
    """While it is entered, a first Ctrl-C cancels through `feedback`, and a second one quits."""

    def __init__(self, quiet: bool = False) -> None:
        self.cancelled = False
        self.feedback = Feedback(self._show, lambda: self.cancelled)
        self.saving = Feedback(self._show)
        """For writing results, which goes on after a cancel."""
        self._quiet = quiet
        self._terminal = sys.stderr.isatty()
        self._shown_at = time.monotonic() - _REDRAW_S
        self._width = 0
        self._handler: Any = None

    def __enter__(self) -> Console:
        if threading.current_thread() is threading.main_thread():
            self._handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *details: object) -> None:
        self.clear()
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)

    def say(self, text: str) -> None:
        """Print a result, on standard output."""
        self.clear()
        error = write(sys.stdout, text + "\n")
        if error is not None and not isinstance(error, BrokenPipeError):
            raise OutputError(
                f"The result cannot be printed: {error.strerror}. Send it somewhere else."
            )

    def note(self, text: str) -> None:
        """Print a remark, on standard error."""
        self.clear()
        write(sys.stderr, text + "\n")

    def warn(self, text: str) -> None:
        self.note(f"Warning: {text}")

    def error(self, text: str) -> None:
        self.note(f"Error: {text}")

    def clear(self) -> None:
        """Take the progress bar off the screen."""
        if self._width:
            sys.stderr.write("\r" + " " * (self._width + 2) + "\r")
            sys.stderr.flush()
            self._width = 0

    def _interrupt(self, *details: object) -> None:
        if self.cancelled:
            raise KeyboardInterrupt
        self.cancelled = True

    def _show(self, progress: Progress) -> None:
        now = time.monotonic()
        if self._quiet or now - self._shown_at < (_REDRAW_S if self._terminal else _LOG_EVERY_S):
            return
        self._shown_at = now
        text = f"{progress.fraction:4.0%} {progress.stage}"
        if best := progress_words(progress):
            text += f", {best.lower()}"
        if not self._terminal:
            self.note(text.strip())
            return
        bar = ("#" * round(_BAR * progress.fraction)).ljust(_BAR, ".")
        line = f"[{bar}] {text}"[: shutil.get_terminal_size().columns - 3]
        sys.stderr.write("\r" + line.ljust(self._width))
        sys.stderr.flush()
        self._width = len(line)
