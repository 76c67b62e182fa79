"""The lines of a text file, whatever its encoding and line ends."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol, TextIO

from pulsewright.recordings.formats.text.encoding import STRAY_BYTES, find_encoding
from pulsewright.recordings.source import MAX_LINE, Unreadable

_CHUNK = 1 << 18  # characters
_HEADING = 1 << 14  # bytes. Numbers read the same in every code page, so only a heading needs the right one


class Lines(Protocol):
    """A file's lines, or some of them."""

    unfinished: str

    def chunks(self) -> Iterator[list[str]]: ...


class TextFile:
    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        with path.open("rb") as file:
            self.encoding = encoding or find_encoding(file.read(_HEADING))
        self.unfinished = ""  # the last line if nothing ends it, once `chunks` has run out

    def open(self) -> TextIO:
        return self.path.open(
            encoding=self.encoding, errors=STRAY_BYTES if "utf-8" in self.encoding else "replace"
        )

    def chunks(self) -> Iterator[list[str]]:
        """The finished lines, some thousands at a time."""
        rest = ""
        with self.open() as file:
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
