"""Every error that zzstore raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class ZZStoreError(Exception):
    """The base of zzstore's errors. Its message is meant for the user."""

    def __reduce__(self) -> tuple[object, ...]:
        # Python would unpickle by calling the class with its message, which is not what every subclass takes.
        return _rebuild, (type(self), self.args), vars(self)


def _rebuild(kind: type[ZZStoreError], args: tuple[object, ...]) -> ZZStoreError:
    return kind.__new__(kind, *args)


class InputError(ZZStoreError, ValueError):
    """A structure, file or option that cannot be used."""


class StoreError(ZZStoreError):
    """A store that cannot be opened, read or written."""


@contextmanager
def trying_to(action: str) -> Iterator[None]:
    """Round work on a store's files: the system's errors become ours."""
    try:
        yield
    except OSError as error:
        raise StoreError(f"cannot {action}: {error.strerror}") from error


class TooLargeError(ZZStoreError):
    """A structure that does not fit the memory or the disk at hand."""


class StoppedError(ZZStoreError):
    """A run was stopped early, by a signal or a time limit, after saving what it could."""

    def __init__(self, message: str, signal: int | None = None) -> None:
        super().__init__(message)
        self.signal = signal
