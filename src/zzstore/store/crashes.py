"""Who is to blame if the process crashes: a store, but only while the thread that faults is using it."""

import threading
from collections.abc import Callable

from zzstore.escaping import printable

set_last_words: Callable[[str], None] | None = None
"""Set by a program that catches faults, as the command line does. A library must leave signals alone."""
_thread = threading.local()


class Suspicion:
    """In its `with` block, a fault of this thread is reported in these words."""

    def __init__(self, words: str) -> None:
        self._words = printable(words)
        self._outer: list[str] = []

    def __enter__(self) -> None:
        self._outer.append(getattr(_thread, "words", ""))
        _say(self._words)

    def __exit__(self, *_: object) -> None:
        _say(self._outer.pop())


def _say(words: str) -> None:
    if set_last_words:
        set_last_words(words)
        _thread.words = words
