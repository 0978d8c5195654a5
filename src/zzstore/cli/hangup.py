"""What a command does when its terminal goes away."""

import io
import os
import sys
from typing import Any


class _LossyFile(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data) or len(data)
        except OSError:
            return len(data)


def outlive_the_terminal() -> None:
    """Standard error drops what it cannot write, so that no note or bar costs a save."""
    file = _LossyFile(sys.stderr.fileno(), "w", closefd=False) if sys.stderr else _LossyFile(os.devnull, "w")
    encoding = sys.stderr.encoding if sys.stderr else None
    sys.stderr = io.TextIOWrapper(io.BufferedWriter(file), encoding, "backslashreplace", line_buffering=True)
