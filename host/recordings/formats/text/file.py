"""The lines of a text file, whatever its encoding and line ends."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from pulsewright.recordings.source import MAX_LINE, Unreadable

_CHUNK = 1 << 18  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(1 << 14)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.02 * len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    if sum(0 < byte < 9 or 13 < byte < 27 for byte in start) > 0.03 * len(start):
        raise Unreadable(
            "is binary, in no format that can be read. Save it as CSV, EDF or .npy, "
            "or put its WFDB header beside it."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # numbers read the same in every code page, so only a name can come out wrong
    return "utf-8"


class TextFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._encoding = _encoding(path)
        self.unfinished = ""  # the last line if nothing ends it, once `chunks` has run out

    def chunks(self) -> Iterator[list[str]]:
        """The finished lines, some thousands at a time."""
        rest = ""
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            while text := file.read(_CHUNK):
                lines = (rest + text.replace("\0", "")).split("\n")
                if len(lines[0]) > MAX_LINE:  # the others fit in one chunk
                    raise Unreadable(
                        f"has a line longer than the limit of {MAX_LINE:,} characters. "
                        "Save it with one sample to a line."
                    )
                rest = lines.pop()
                yield lines
        self.unfinished = rest
