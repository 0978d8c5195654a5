"""The one place where errors and signals become exit statuses."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import FrameType

from zzstore.errors import InputError, StoppedError, ZZStoreError
from zzstore.escaping import printable
from zzstore.runs.control import stop_signals
from zzstore.store import crashes

_CRASHED = "a fatal fault in zzstore or a library that it loaded. With PYTHONFAULTHANDLER=1 set, Python shows where"


def say(text: str) -> None:
    """Write a line to standard error. A run goes on if nobody is listening any more."""
    with suppress(OSError):
        print(f"zzstore: {printable(text)}", file=sys.stderr, flush=True)


def _stop(number: int, _: FrameType | None) -> None:
    raise StoppedError(f"stopped by {signal.Signals(number).name}", number)


@contextmanager
def exit_statuses() -> Iterator[None]:
    for number in (signal.SIGINT, *stop_signals()):
        signal.signal(number, _stop)
    signal.signal(signal.SIGUSR1, lambda *_: None)
    # The kernel may be absent, or in a clone be an older build.
    with suppress(ImportError, AttributeError):
        native = import_module("zzstore.kernel._native")
        native.catch_faults(_CRASHED)
        crashes.set_last_words = native.set_last_words
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except StoppedError as stop:
        say(str(stop))
        sys.exit(128 + stop.signal if stop.signal else 1)
    except ZZStoreError as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        say("error: the system refused more memory (see `ulimit -v`)")
        sys.exit(1)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            say(f"error: {error.filename or 'the output'}: {error.strerror or error}")
        # Or Python would try to flush it again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
