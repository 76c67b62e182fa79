"""What the lines above the samples say: the columns' names and units, and the sample rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pulsewright.recordings.cells import Style, is_missing, is_number, is_stamp, to_number
from pulsewright.recordings.formats.text.layout import SCANNED_LINES, Layout, is_comment, without_prefix
from pulsewright.recordings.names import RATE_NAME, Kind, kind_of
from pulsewright.recordings.source import MIN_FS

_VALUE = r"(?<![\d.])(?P<value>\d{1,3}(?:,\d{3})+(?![\d,])|\d{1,9}(?:[.,]\d{1,18})?(?:e[-+]?\d\d?)?)"
_BETWEEN = r"(?P<between>(?:[^\w\n]|_|k?hz|[mu]?s(?:ec)?|in|is|of|at){0,12})"
_PERIOD_NAME = r"(?:sampl\w{1,3}[ _]?)(?:interval|period|time)|^\W*(?:interval|dt|delta[ _]?t)"
_RATES = (
    re.compile(rf"(?<![a-z])(?:{RATE_NAME}){_BETWEEN}{_VALUE} ?(?P<unit>khz)?"),
    re.compile(rf"(?:{_PERIOD_NAME}){_BETWEEN}{_VALUE}\W?(?P<unit>[muµ]?s)?"),
    re.compile(rf"{_VALUE} ?(?P<unit>[muµ]?s)(?:ec)?(?P<between>/sample)"),
    re.compile(rf"{_VALUE} ?(?P<unit>k?hz|sps|fps|samples ?(?:/|per ) ?s)(?P<between>)"),
)
_OTHER_FREQUENCY = re.compile(r"filter|pass|notch|mains|cut|bandwidth|\b[lh]pf?\b")
_UNIT = re.compile(
    r"|[(\[].*[)\]]|[mµμunk]?(s|secs?|v|g|hz|ohms?)|(milli|micro|nano)?(seconds|volts?)|min|a\.?u\.?|nu|"
    r"mmhg|bpm|counts?|adc|lsb|%|-|(no_)?units?|(un)?cal|raw|.*mm:ss.*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    lines: int  # before the first sample
    names: list[str]
    units: list[str]
    fs: float | None


def stated_rate(lines: Sequence[str]) -> float | None:
    """From `Sampling rate: 100`, `dt = 10 ms` or `100 Hz`, in that order of trust."""
    lowered = [line.lower().replace("μ", "µ") for line in lines]
    for rank, pattern in enumerate(_RATES):
        for line in lowered:
            match = pattern.search(line)
            if not match or (rank == 3 and _OTHER_FREQUENCY.search(line)):
                continue
            grouped = re.fullmatch(r"[1-9](,\d00)", match["value"])
            value = to_number(match["value"], Style.GROUPED_BY_COMMAS if grouped else Style.PLAIN)
            unit = match["unit"] or re.sub(r"[\W_]|in|ec", "", match["between"])
            if not value > 0:
                continue
            if rank in (0, 3):
                return value * (1000 if unit == "khz" else 1)
            if per_second := {"s": 1, "ms": 1e3, "us": 1e6, "µs": 1e6}.get(unit):
                return per_second / value
    return None


def _is_row(line: str, layout: Layout) -> bool:
    if not line.strip() or is_comment(line):
        return False
    cells = layout.cells(line)
    if layout.labels:
        return any(cells[layout.prefixed :])
    used = [cell for cell, style in zip(cells, layout.styles, strict=False) if style is not Style.TEXT]
    if len(layout.styles) == 1 and cells == [""]:
        return True  # `""`, a missing sample
    values = [is_number(cell) or is_stamp(cell) for cell in used if not is_missing(cell)]
    expected = sum(style is not Style.TEXT for style in layout.styles)
    return all(values) and len(used) == expected and (bool(values) or any(used))


def _first_row(lines: Sequence[str], layout: Layout) -> int:
    """Where the samples start. A number among the last lines of a preamble is not yet one."""
    filled = [
        at for at, line in enumerate(lines[:SCANNED_LINES]) if line.strip(" \t,;|") and not is_comment(line)
    ]
    first = next((n for n, at in enumerate(filled) if _is_row(lines[at], layout)), None)
    if first is None:
        return 0
    for n, at in enumerate(filled[first : first + 12], first):
        if all(_is_row(lines[later], layout) for later in filled[n : n + 3]):
            return at
    return filled[first]


def _start_and_rate(rows: Sequence[str], layout: Layout) -> tuple[int, float | None]:
    """Some loggers put the Unix time in the first row, and some the rate in the second.

    Returns how many of `rows` they take up, and the rate.
    """
    found = {at: layout.cells(row)[0] for at, row in enumerate(rows) if is_number(layout.cells(row)[0])}
    places = list(found)
    values = np.array([to_number(cell, layout.styles[0]) for cell in found.values()])
    if len(values) < 4 or not 1e9 <= values[0] < 1e13 or np.any(np.abs(values[1:]) > 1e8):
        return 0, None
    decimals = [len(re.sub(r"^[^.,]*", "", cell)) for cell in found.values()]
    stands_out = abs(values[1] - values[2]) >= 10 * np.abs(np.diff(values[2:])).max() + MIN_FS
    if values[1] > 0 and (decimals[1] > max(decimals[2:]) + 1 or stands_out):
        return places[1] + 1, float(values[1])
    return places[0] + 1, None


def _listed_names(lines: Sequence[str], width: int) -> list[str]:
    """Names from a list in a comment, such as `"column": ["n", "A1"]`, with what `"sensor"` adds."""
    lists = {
        key.lower(): re.findall(r'"([^"]*)"', body)
        for line in lines
        for key, body in re.findall(r'"(\w{1,20})": ?\[([^\[\]]*)\]', line)
    }
    keys = [key for key in lists if re.match("col|label|chan|name", key) and len(lists[key]) == width]
    names = lists[keys[0]] if keys else []
    for at, sensor in zip(range(len(names))[::-1], lists.get("sensor", [])[::-1], strict=False):
        if kind_of(sensor) is not Kind.UNKNOWN:
            names[at] += f" ({sensor})"
    return names


def _as_titles(line: str, layout: Layout) -> list[str] | None:
    width = len(layout.styles) - layout.prefixed
    text = re.sub(
        r"^\W*(labels?|columns?|channels?) ?[:=]+|^\s*(#|//|%)+", "", without_prefix(line)[1], flags=re.I
    )
    ways = [layout.split(text), re.split(r"\s*[,;\t]\s*|\s{2,}", text.strip())]
    if len(layout.styles) == 1 and layout.separator is None:
        ways = [[text.strip(" \t,;")]]
    for cells in ways:
        titles = [cell.strip(" '\"\ufeff") for cell in cells]
        if layout.prefixed and not without_prefix(line)[0]:
            titles = titles[-width:]
        fits = len(titles) == width or (len(titles) > width and layout.separator is not None)
        if fits and any(titles) and not (is_comment(line) and re.search(r"[:=]", text)):
            return [""] * layout.prefixed + titles[:width]
    return None


def _titles(lines: Sequence[str], layout: Layout) -> tuple[list[str], list[str]]:
    """The last row of titles that is not units, and the units under it."""
    units = [""] * len(layout.styles)
    filled = [
        line for line in lines if (line.strip(" \t,;|`") and not stated_rate([line])) or line is lines[-1]
    ]
    rows = [titles for line in filled[-8:] if (titles := _as_titles(line, layout))]
    while len(rows) > 1 and any(re.match(r"[-+]?\d+[.,]\d", cell) for cell in rows[-1]):
        rows.pop()  # such as each channel's range
    while len(rows) > 1 and 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in rows[-1]) > len(units):
        units = [f"{above} {below}" for above, below in zip(rows.pop(), units, strict=True)]
    names = rows[-1] if rows else []
    is_sentence = len(names) - layout.prefixed == 1 and re.search(r"[:=]|[.!]$|( \S+){3}", names[-1])
    return [] if is_sentence else names, units


def find_header(lines: Sequence[str], layout: Layout) -> Header:
    start = _first_row(lines, layout)
    above = lines[max(0, start - 200) : start]
    width = len(layout.styles)
    if layout.labels:
        names, units = [""] * layout.prefixed + layout.labels, [""] * width
    else:
        names, units = _titles(above, layout)
        names = _listed_names(above, width) or names
    extra, fs = _start_and_rate(lines[start : start + 12], layout)
    names = [name or f"column {at + 1}" for at, name in enumerate((names + [""] * width)[:width])]
    return Header(start + extra, names, units, fs or stated_rate(above))
