"""Whether a picture can be made, and writing it out. The same figure gives the same bytes."""

import io
import os
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from zzstore.errors import InputError
from zzstore.extras import require
from zzstore.molecule import Molecule

_METADATA: dict[str, dict[str, None]] = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}
# Text stays text, which journals ask for and editors can change.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "zzstore", "pdf.fonttype": 42}
_DOTS_AN_INCH = 300  # the usual resolution for print
# Choices: more would show more, and take longer to draw. A notebook draws unasked.
MOST_STRUCTURES, _MOST_NOTEBOOK_ATOMS = 100, 1500


def check_request(path: str | os.PathLike[str] | None) -> None:
    """Fail now, and not after the analysis, if no picture can be written there."""
    if path is not None:
        if _format(path) not in _METADATA:
            raise InputError(f"{os.fspath(path)}: a picture's name must end in .svg, .png or .pdf")
        if not Path(path).parent.is_dir():
            raise InputError(f"{os.fspath(path)}: cannot be written: there is no such folder")
    require("matplotlib", "draw", "drawing")


def suits_a_notebook(molecule: Molecule) -> bool:
    return len(molecule) <= _MOST_NOTEBOOK_ATOMS and find_spec("matplotlib") is not None


def as_svg(figure: Any) -> str:
    return _rendered(figure, "svg").decode()


def save(figure: Any, path: str | os.PathLike[str]) -> None:
    try:
        Path(path).write_bytes(_rendered(figure, _format(path)))
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None


def _format(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def _rendered(figure: Any, format: str) -> bytes:
    import matplotlib

    data = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(data, format=format, dpi=_DOTS_AN_INCH, bbox_inches="tight", metadata=_METADATA[format])
    return data.getvalue()
