"""Requests from outside a run: signals and the time limit. They are acted on between stages."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from zzstore.errors import StoppedError


def stop_signals() -> tuple[signal.Signals, ...]:
    """What ends a command after saving, besides Ctrl-C. Under nohup, SIGHUP stays ignored."""
    return (signal.SIGTERM,) if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else (signal.SIGTERM, signal.SIGHUP)


class UnsavedStopError(StoppedError):
    """The store did not take the latest work, so the same command might never get further."""


class Control:
    def __init__(self, deadline: float | None, signals: tuple[signal.Signals, ...]) -> None:
        self.deadline = deadline
        self.stop_signal: int | None = None
        self.save_requested = False
        self._signals = signals
        self._catching = False

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Put off the signals' effect until work can be saved."""
        if self._catching or threading.current_thread() is not threading.main_thread():
            yield
            return
        before = {
            number: signal.signal(number, self._receive)
            for number in self._signals
            if signal.getsignal(number) is not None
        }
        self._catching = True
        try:
            yield
        finally:
            self._catching = False
            for number, handler in before.items():
                signal.signal(number, handler)

    def check(self, *, time_too: bool = False, seconds_needed: float = 0.0) -> None:
        """Stop if asked to, where there is nothing to save."""
        if self.stop_signal is not None or (time_too and self.must_stop(seconds_needed)):
            raise StoppedError(f"{self.reason()}. Run the same command to go on", self.stop_signal)

    def must_stop(self, seconds_needed: float = 0.0) -> bool:
        out_of_time = self.deadline is not None and time.monotonic() + seconds_needed >= self.deadline
        return out_of_time or self.stop_signal is not None

    def reason(self) -> str:
        return (
            f"stopped by {signal.Signals(self.stop_signal).name}" if self.stop_signal else "stopped at the time limit"
        )

    def _receive(self, number: int, _: FrameType | None) -> None:
        if number == signal.SIGUSR1:
            self.save_requested = True
        elif number == self.stop_signal == signal.SIGINT:
            raise StoppedError("stopped by a second SIGINT, without waiting to save", number)
        else:
            self.stop_signal = number
