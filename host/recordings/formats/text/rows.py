"""Converts lines to columns of numbers: by NumPy where they are regular, one by one where not."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from pulsewright.recordings.cells import STAMP_WIDTH, StampReader, Style, is_missing, is_off_mark, to_number
from pulsewright.recordings.formats.text.layout import Layout, is_comment, without_prefix
from pulsewright.recordings.source import Floats

SAMPLE, BLANK, MESSAGE = range(3)  # what a line is
_FEW = 128
_OFF = "!"

Kinds = NDArray[np.uint8]
_Parsed = tuple[NDArray[np.void], Kinds]


class RowReader:
    """Reads the `wanted` columns. Only the first of them keeps the marks of a sensor without contact."""

    def __init__(self, layout: Layout, wanted: Sequence[int]) -> None:
        self._layout = layout
        self._wanted = list(wanted)
        self._styles = [layout.styles[at] for at in wanted]
        self._stamps = [StampReader() if style is Style.STAMP else None for style in self._styles]
        self._dtype = np.dtype([("", f"S{STAMP_WIDTH}" if stamps else "f8") for stamps in self._stamps])
        self._first = next(
            at for at, style in enumerate(layout.styles) if style not in (Style.TEXT, Style.STAMP)
        )
        self._has_empty_cells = False
        self._commas = Style.DECIMAL_COMMA in self._styles
        self._regular = not (
            layout.labels
            or layout.prefixed
            or {Style.GROUPED_BY_COMMAS, Style.GROUPED_BY_POINTS} & set(self._styles)
            or (self._commas and layout.separator == ",")
        )

    def _row(self, line: str) -> tuple[int, list[str]]:
        if not line.strip(" \t,;|"):
            return BLANK, []
        if not line[-1].isdigit():
            stamp, rest = without_prefix(line) if self._layout.prefixed else ("", line)
            if is_off_mark(rest.strip(' \t,;|"')):
                return SAMPLE, [stamp] * self._layout.prefixed + [_OFF] * len(self._layout.styles)
        cells = self._layout.cells(line)
        cells += [""] * (len(self._layout.styles) - len(cells))
        if self._layout.labels:
            return SAMPLE if any(cells[self._layout.prefixed :]) else MESSAGE, cells
        first = cells[self._first]
        if _starts_as_number(first) or is_missing(first) or is_off_mark(first):
            return SAMPLE if first or _only_values(cells) else MESSAGE, cells
        return MESSAGE, cells

    def _one_by_one(self, lines: Sequence[str]) -> _Parsed:
        kinds, rows = [], []
        for line in lines:
            kind, cells = (MESSAGE, []) if line[:1] in "#/%`" and is_comment(line) else self._row(line)
            kinds.append(kind)
            rows.append(cells if kind == SAMPLE else None)
        table = np.empty(len(lines), self._dtype)
        for name, at, style in zip(self._dtype.names or (), self._wanted, self._styles, strict=True):
            if style is Style.STAMP:
                table[name] = [row[at].encode("ascii", "replace") if row else b"" for row in rows]
            else:
                table[name] = [_value(row[at], style) if row and row[at] else np.nan for row in rows]
        return table, np.array(kinds, np.uint8)

    def _like(self, line: str) -> np.dtype[np.void]:
        """Integers where this line has them: they are parsed several times faster."""
        whole = {at for at, cell in enumerate(self._layout.split(line)) if cell.isdecimal()}
        types = [self._dtype[n] for n in range(len(self._wanted))]
        return np.dtype(
            [
                ("", "i8" if at in whole and kind == "f8" else kind)
                for at, kind in zip(self._wanted, types, strict=True)
            ]
        )

    def _parse(self, lines: Sequence[str]) -> _Parsed:
        if not self._regular or not any(map(str.strip, lines)):
            return self._one_by_one(lines)
        pointed = list(map(self._layout.unmixed, lines)) if self._layout.other_separators else lines
        pointed = [line.replace(",", ".") for line in pointed] if self._commas else pointed
        if self._has_empty_cells:
            pointed = _filled(pointed, self._layout.separator or " ")
        for dtype in dict.fromkeys([self._like(pointed[-1]), self._dtype]):
            with suppress(ValueError):
                table = np.loadtxt(
                    pointed, dtype, None, self._layout.separator, usecols=self._wanted, ndmin=1, quotechar='"'
                )
                if len(table) == len(lines):
                    table = table.astype(self._dtype, copy=False)
                    for name, stamps in zip(self._dtype.names or (), self._stamps, strict=True):
                        if not stamps:
                            table[name][np.isinf(table[name])] = np.nan
                    return table, np.full(len(lines), SAMPLE, np.uint8)
        return self._one_by_one(lines) if len(lines) <= _FEW else self._in_parts(lines)

    def _in_parts(self, lines: Sequence[str]) -> _Parsed:
        step = len(lines) // 8 + 1
        tables, kinds = zip(
            *(self._parse(lines[at : at + step]) for at in range(0, len(lines), step)), strict=True
        )
        return np.concatenate(tables), np.concatenate(kinds)

    def __call__(self, lines: Sequence[str]) -> tuple[list[Floats], Kinds]:
        """A value of each wanted column for each line, and what each line is."""
        filled = np.fromiter(map(bool, lines), bool, len(lines)) if "" in lines else np.ones(len(lines), bool)
        if mark := self._layout.separator:
            self._has_empty_cells = any(mark * 2 in f"{mark}{line}{mark}" for line in lines[:40] if line)
        table, found = self._parse(lines if filled.all() else list(compress(lines, filled)))
        kinds = np.full(len(lines), BLANK, np.uint8)
        kinds[filled] = found
        columns = []
        for name, stamps in zip(self._dtype.names or (), self._stamps, strict=True):
            column = np.full(len(lines), np.nan)
            column[filled] = stamps(table[name]) if stamps else table[name]
            columns.append(column)
        for column in columns[1:]:
            column[np.isinf(column)] = np.nan
        return columns, kinds


def _value(cell: str, style: Style) -> float:
    """Minus infinity is a sample without contact."""
    value = to_number(cell, style)
    if math.isfinite(value):
        return value
    return -math.inf if is_off_mark(cell) else math.nan


def _filled(lines: Sequence[str], mark: str) -> Sequence[str]:
    """With `nan` in each empty cell, so that NumPy can read them. A row of only empty cells is no sample."""
    if not all(line.strip(f" {mark}") for line in lines):
        return lines
    text = "\n".join(["", *lines, ""])
    for before, after in ((mark, mark), (mark, mark), ("\n", mark), (mark, "\n")):
        text = text.replace(before + after, f"{before}nan{after}")
    return text.split("\n")[1:-1]


def _starts_as_number(cell: str) -> bool:
    return cell.lstrip("-+\u2212.,('")[:1].isdigit()


def _only_values(cells: Sequence[str]) -> bool:
    """Whether a line whose first number is absent is a row with an empty cell, rather than words."""
    return not any(cells) or any(map(_starts_as_number, cells))
