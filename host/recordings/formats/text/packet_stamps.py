"""Logs that stamp one row of each packet, and give the other rows a stamp of 0 or no cell for it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from pulsewright.recordings.formats.text.file import Lines

_ROW = re.compile(r"(?:(\d+(?:\.\d+)?)([,;\t]))? ?(-?\d+(?:\.\d+)?)")
_MIN_PACKETS = 8


class EmptiedStamps:
    """The same lines with an empty cell for each absent stamp, which is how other loggers write them."""

    def __init__(self, file: Lines, separator: str) -> None:
        self._file, self._separator = file, separator
        self.unfinished = ""

    def mended(self, lines: Sequence[str]) -> list[str]:
        rows = map(_ROW.fullmatch, lines)
        return [
            self._separator + row[3] if row and not float(row[1] or 0) else line
            for row, line in zip(rows, lines, strict=True)
        ]

    def chunks(self) -> Iterator[list[str]]:
        yield from map(self.mended, self._file.chunks())
        (self.unfinished,) = self.mended([self._file.unfinished])


def with_emptied_stamps(file: Lines, lines: Sequence[str]) -> EmptiedStamps | None:
    """None unless `lines` start such a log, of a stamp and a sample."""
    rows = [row for row in map(_ROW.fullmatch, lines[:2000]) if row]
    places = [at for at, row in enumerate(rows) if float(row[1] or 0)]
    if not _MIN_PACKETS <= len(places) <= len(rows) / 2:
        return None
    rises = np.diff([float(rows[at][1]) for at in places]) > 0
    is_regular = np.diff(places) == np.median(np.diff(places))
    return EmptiedStamps(file, rows[places[0]][2]) if min(rises.mean(), is_regular.mean()) > 0.9 else None
