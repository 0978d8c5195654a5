"""Bytes and lines from a file or a pipe, in constant memory. All decoding happens here."""

import codecs
import io
import re
import zlib
from collections.abc import Callable, Iterator

from zzstore.errors import InputError
from zzstore.formats.records import LineError

CHUNK = 1 << 16  # what a pipe holds on Linux
MAX_LINE = 1 << 24  # a choice: it bounds the memory, and holds a graph6 code of 14,000 atoms

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# A byte that is not UTF-8 is taken as Windows-1252. Only titles and spaces can be affected.
_PLAIN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_PLAIN |= {0xDCA0: " ", 0xA0: " ", 0x202F: " ", 0x2212: "-", 0xFEFF: "", 0x200B: ""}


class Bytes:
    """A stream of bytes that can be looked at before it is taken. Gzip is undone."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._chunks: Iterator[bytes] = iter(lambda: read(CHUNK), b"")
        self._buffer = bytearray()
        if self.peek(3) == b"\x1f\x8b\x08":
            self._chunks = _gunzip(self.take(len(self._buffer)), self._chunks)

    def peek(self, size: int) -> bytes:
        """The next bytes: fewer than `size` only at the end."""
        while len(self._buffer) < size and (chunk := next(self._chunks, b"")):
            self._buffer += chunk
        return bytes(self._buffer[:size])

    def take(self, size: int) -> bytes:
        data = self.peek(size)
        del self._buffer[:size]
        return data

    def take_ready(self) -> bytes:
        """What has arrived, without waiting for more than one byte."""
        self.peek(1)
        return self.take(len(self._buffer))


def _gunzip(data: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
    # zlib, not gzip.GzipFile: a pipe that was looked at cannot be handed on as a file.
    while data := data or next(chunks, b""):
        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
        while not member.eof:
            try:
                plain = member.decompress(data, CHUNK)
            except zlib.error:
                raise InputError("the gzip data are damaged") from None
            data = member.unused_data.lstrip(b"\0") if member.eof else member.unconsumed_tail
            if plain:
                yield plain
            elif not member.eof and not (data := data or next(chunks, b"")):
                raise InputError("the gzip data end early: the file is cut")


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with these bytes, or None if it is not text."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if re.match(rb"(?:[\t-~]\0){4}", head):
        return "utf-16-le"
    if re.match(rb"(?:\0[\t-~]){4}", head):
        return "utf-16-be"
    return None if b"\0" in head else "utf-8"


class Lines:
    """A text's lines, without their ends, with look-ahead. `number` is that of the last line taken."""

    def __init__(self, stream: Bytes, encoding: str) -> None:
        decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if encoding == "utf-8" else "replace")
        self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)
        self._stream = stream
        self._lines: list[str] = []
        self._next = 0
        self._partial: str | None = ""
        self.number = 0
        self.unterminated = False
        """Whether the text has ended without a newline."""

    def peek(self, count: int) -> list[str]:
        """The next lines: fewer than `count` only at the end."""
        while len(self._lines) - self._next < count and self._partial is not None:
            data = self._stream.take_ready()
            text = self._decoder.decode(data, final=not data).replace("\x1a", "")
            *whole, self._partial = (self._partial + (text if text.isascii() else text.translate(_PLAIN))).split("\n")
            del self._lines[: self._next]
            self._next = 0
            self._lines += whole
            if len(self._partial) > MAX_LINE:
                raise LineError(self.number + len(self._lines) + 1, f"the line is longer than {MAX_LINE:,} characters")
            if not data:
                self.unterminated = bool(self._partial)
                self._lines += [self._partial] * self.unterminated
                self._partial = None
        return self._lines[self._next : self._next + count]

    def take(self, count: int) -> list[str]:
        lines = self.peek(count)
        self._next += len(lines)
        self.number += len(lines)
        return lines

    def take_while(self, wanted: Callable[[str], object]) -> list[str]:
        lines = []
        while (ahead := self.peek(1)) and wanted(ahead[0]):
            lines += self.take(1)
        return lines

    def skip_blank(self, comments: str = "") -> str | None:
        """Pass blank lines, and those that start with one of `comments`. Returns the next line, not yet taken."""
        while (ahead := self.peek(1)) and ahead[0].lstrip()[:1] in comments:
            self.take(1)
        return ahead[0] if ahead else None

    def __iter__(self) -> Iterator[str]:
        while line := self.take(1):
            yield line[0]
