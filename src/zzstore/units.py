"""Sizes and durations, as people write and read them."""

import re

from zzstore.errors import InputError

_NUMBER = r"(\d{1,18}(?:\.\d*)?|\.\d+)"
_SECONDS = {"": 1.0, "ms": 0.001, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_PREFIXES = "KMGT"


def parse_size(size: str | int, what: str) -> int:
    """Bytes from `512M`, `1.5G`, `2GiB` or a plain number. The prefixes are powers of 1024."""
    match = re.fullmatch(rf"{_NUMBER}\s*(?:([{_PREFIXES}])I?)?B?", str(size).strip().upper())
    if not match:
        raise InputError(f"{what}: {size!r} is not a size such as 512M or 16G")
    return int(float(match[1]) * 1024 ** (_PREFIXES.index(match[2]) + 1 if match[2] else 0))


def parse_duration(duration: str | float, what: str) -> float:
    """Seconds from `30s`, `10m`, `1h30m`, a plain number, or a scheduler's `[DAYS-]HH:MM:SS`."""
    text = f"{duration:f}" if isinstance(duration, float) else str(duration).strip().lower()
    if clock := re.fullmatch(r"(?:(\d{1,9})-)?(\d{1,9}):(\d\d):(\d\d)", text):
        return sum(int(part or 0) * unit for part, unit in zip(clock.groups(), (86400, 3600, 60, 1.0), strict=True))
    term = rf"{_NUMBER}\s*(ms|min|[smhd]|$)\s*"
    if not re.fullmatch(f"(?:{term})+", text):
        raise InputError(f"{what}: {duration!r} is not a duration such as 30s, 10m or 2h")
    return sum(float(number) * _SECONDS[unit] for number, unit in re.findall(term, text))


def format_size(size: float) -> str:
    for unit in ("B", "KiB", "MiB", "GiB", "TiB", "PiB"):
        if size < 999.5 or unit == "PiB":
            break
        size /= 1024
    return f"{size:.3g} {unit}"


def format_duration(seconds: float) -> str:
    for unit, length in (("years", 365.25 * 86400), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"
