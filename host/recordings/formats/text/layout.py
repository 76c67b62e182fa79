"""Works out how the lines of a text file divide into columns."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

import numpy as np

from pulsewright.recordings.cells import STAMP, Style, is_missing, is_number, is_off_mark, is_stamp, style_of
from pulsewright.recordings.formats.text.personal import is_personal
from pulsewright.recordings.source import Unreadable, check_channel_count

SCANNED_LINES = 10_000
_SAMPLE_LINES = 400
_SAMPLE_CHARACTERS = 100_000
# The time that a terminal puts before each line: `12:00:00.123 -> ` or `[12:00:00.123] `.
_PREFIX = re.compile(rf"\s*((?>\[?{STAMP}\]?))(?: ?-?> ?|:? +(?![ ,;|])|(?<=\]))", re.ASCII)
# `ir:512`, `ir = 512`, `"ir": 512` or `IR[512]`.
_PAIR = re.compile(
    r"(?<!\w)([^\W\d]\w{0,30}(?: [^\W\d]\w{0,30}){0,2}(?: ?\(\w{1,9}\))?)[\"']? ?[:=\[][ \t\"']{0,9}"
    r"([-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\d:-])|nan\b|NaN\b|null\b)"
)
_TAGGED = re.compile(r"([A-Za-z]{1,8}) ?(-?\d+(?:\.\d+)?)\s*$")  # `S512`
_LEADING = re.compile(r"(\d+(?:\.\d+)?)[,;\t ]+[^\W\d]")  # the unnamed stamp of `1200,ir:512`
_COMMENT = re.compile(r"\s*(#(?![\w/]+[!?]|N/A)|//|%|```)")
_BYTES = re.compile(r"^b'|(\\[rn]){0,2}'?$")  # as Python prints what a serial port gave it
_BLANKS = re.compile(r"[ \t]+")
_PADDING = re.compile(r" ?([,;|]) ?")
_PLAIN_NUMBER = re.compile(r"[-+]?\d*[.,]?\d*(?:[eE][-+]?\d+)?|[-+]?\d{1,3}([., ]\d{3})+([.,]\d+)?")


@dataclass(frozen=True)
class Layout:
    separator: str | None = None  # None: blanks
    prefixed: bool = False  # a terminal's time stamp is the first column
    labels: list[str] = field(default_factory=list)  # in a log of `name: value` pairs
    styles: list[Style] = field(default_factory=list)
    other_separators: str = ""  # in a file that mixes them

    def unmixed(self, line: str) -> str:
        """The line with only one kind of separator."""
        if " " in self.other_separators:
            line = _PADDING.sub(r"\1", _BLANKS.sub(" ", line).strip())
        for mark in self.other_separators:
            line = line.replace(mark, self.separator or " ")
        return line

    def split(self, line: str) -> list[str]:
        """The cells of a line without its prefix."""
        if self.labels:
            pairs = _pairs(line)
            return [pairs.get(label, "") for label in self.labels]
        line = line.strip(" ")
        if line[:2] == "b'":
            line = _BYTES.sub("", line)
        elif line[:1] == "[" or (line[:1] == "(" and ", " in line):  # a printed list or tuple
            line = line.strip("()[],")
        if self.other_separators:
            line = self.unmixed(line)
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.separator or " ", skipinitialspace=True))
            except csv.Error:
                cells = [line]
        else:
            cells = line.split(self.separator) if self.separator else _BLANKS.split(line.strip())
        return [cell.strip() for cell in cells]

    def cells(self, line: str) -> list[str]:
        if not self.prefixed:
            return self.split(line)
        stamp, rest = without_prefix(line)
        return [stamp, *self.split(rest)]


def without_prefix(line: str) -> tuple[str, str]:
    match = _PREFIX.match(line)
    return (match[1], line[match.end() :]) if match else ("", line)


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def _pairs(line: str) -> dict[str, str]:
    tagged = _TAGGED.match(line)
    if tagged:
        return {tagged[1]: tagged[2]}
    pairs = dict(_PAIR.findall(line))
    leading = _LEADING.match(line) if pairs else None
    return {"column 1": leading[1], **pairs} if leading else pairs


def _could_be_row(line: str) -> bool:
    if line[-1:].isdigit():
        return not _COMMENT.match(line)
    return bool(re.search(r"\d", line)) and not (
        is_comment(line) or is_off_mark(without_prefix(line)[1].strip())
    )


def sampled_rows(lines: Sequence[str]) -> list[str]:
    """Lines with digits, in runs spread over the start of the file, so that neighbours can be compared."""
    rows = list(islice(filter(_could_be_row, lines), SCANNED_LINES))
    if not rows:
        return []
    count = min(_SAMPLE_LINES, max(8, _SAMPLE_CHARACTERS * len(rows) // sum(map(len, rows))))
    if len(rows) <= count:
        return rows
    run = count // 8
    return [row for part in range(8) for row in rows[part * (len(rows) - run) // 7 :][:run]]


def _numeric_share(layout: Layout, rows: Sequence[str]) -> float:
    split = [[cell for cell in layout.split(row) if cell] for row in rows]
    return sum(sum(is_number(c) or is_stamp(c) for c in cells) / max(len(cells), 1) for cells in split)


def _one_column_with_commas(rows: Sequence[str], lines: Sequence[str]) -> bool:
    """Whether `512,25` is one number rather than two."""
    parts = [
        match
        for row in rows
        if (
            match := re.fullmatch(
                r"(-?\d{1,15})(?:,(\d{1,20})([eE.].*)?)?", row.strip().replace("\u2212", "-")
            )
        )
    ]
    both = np.array([(float(part[1]), float(part[2])) for part in parts if part[2]])
    if len(parts) < 0.85 * len(rows) or len(both) < 2:
        return False
    names = [line for line in lines[:2] if re.fullmatch(r"[^\d,#-][^,]*,.*", line)]
    if names == lines[:1] and re.fullmatch(r"[^,]*,\s*[^\d,\s][^,]*", names[0]) and not is_personal(names[0]):
        return False  # a header of two names, where a preamble would go on
    if sum(bool(part[2]) and re.match(r"0\d", part[2]) is not None for part in parts) > 0.02 * len(parts):
        return True
    steps = np.diff(both, axis=0)
    if any(np.all(column >= 0) and column.sum() > 3 for column in steps.T):
        return False  # one of them is a clock
    if any(part[3] and part[3][0] == "." for part in parts):
        return all(len(part[2]) == 3 for part in parts if part[2]) and np.ptp(both[:, 1]) > 900
    jumpy = np.mean(np.abs(steps[:, 1]) > 0.5 * np.ptp(both[:, 1])) > 0.05 and np.ptp(both[:, 1]) > 1
    return bool(jumpy or len(both) < 0.95 * len(parts) or np.ptp(both[:, 0]) <= 3)


def _separator(rows: Sequence[str], lines: Sequence[str]) -> str | None:
    for mark in "\t;|":
        if 2 * sum(mark in row for row in rows) > len(rows):
            trails = 2 * sum(mark in row.strip(mark + " ") for row in rows) < len(rows)
            if not trails or _numeric_share(Layout(mark), rows) >= _numeric_share(Layout(","), rows):
                return mark
    if not any("," in row for row in rows) or _one_column_with_commas(rows, lines):
        return None
    by_commas = 2 * sum("," in row for row in rows) > len(rows)
    blanks_too = 2 * sum(re.search(r"\d +[-\d]", row) is not None for row in rows) > len(rows)
    better = not blanks_too or _numeric_share(Layout(","), rows) > _numeric_share(Layout(), rows)
    quoted_or_dated = any('"' in row or ":" in row for row in rows[-3:])
    return "," if by_commas and (better or quoted_or_dated) else None


def _regular_rows(layout: Layout, rows: Sequence[str]) -> int:
    """How many rows hold only numbers, and as many as most rows do."""
    split = (layout.split(row.rstrip(" \t,;|")) for row in rows)
    widths = Counter(
        len(cells) for cells in split if all(_PLAIN_NUMBER.fullmatch(c) or is_stamp(c) for c in cells)
    )
    return max(widths.values(), default=0)


def _with_mixed_separators(layout: Layout, rows: Sequence[str], lines: Sequence[str]) -> Layout:
    """Other marks separate too if that makes the rows regular, or fits them to a title that mixes them."""
    main = layout.separator or ","
    if layout.separator is None and not any(re.search(r"\d ?[;|]|\d[ \t]+[-\d]", row) for row in rows):
        return layout
    best, most = layout, _regular_rows(layout, rows)
    for marks in (";|\t", ";|\t,", ";|\t ", ";|\t, "):
        mixed = replace(layout, separator=main, other_separators=marks.replace(main, ""))
        row, title = rows[len(rows) // 2], lines[0]
        widths = [(len(way.split(row)), len(way.split(title))) for way in (layout, mixed)]
        fits_title = (
            " " not in marks
            and not re.search(r"\d,|,\d", title)
            and widths[0][0] == widths[0][1] < widths[1][0] == widths[1][1]
        )
        if most == len(rows) and not fits_title:
            continue
        count = _regular_rows(mixed, rows)
        if count > most + max(2, 0.02 * len(rows)) or (fits_title and best is layout and count >= most):
            best, most = mixed, count
    return best


def find_splitting(rows: Sequence[str], lines: Sequence[str]) -> Layout:
    """How `rows`, which are sampled from `lines`, divide into cells."""
    if not rows:
        raise Unreadable("is empty of samples: it holds no rows of numbers. Record or export it again.")
    parts = [without_prefix(row) for row in rows]
    prefixed = 2 * sum(bool(stamp and re.search(r"\d", rest)) for stamp, rest in parts) > len(rows)
    rests = [rest for _, rest in parts] if prefixed else rows
    pairs = [_pairs(rest) for rest in rests]
    if sum(map(bool, pairs)) > 0.6 * len(rows):
        counts = Counter(label for found in pairs for label in found)
        often = max(counts.values()) / 12  # an accelerometer may be read less often than the pulse
        return Layout(None, prefixed, [label for label, count in counts.items() if count >= often])
    return _with_mixed_separators(Layout(_separator(rests, lines), prefixed), rests, lines)


def find_layout(lines: Sequence[str]) -> Layout:
    rows = sampled_rows(lines)
    layout = find_splitting(rows, lines)
    table = [layout.cells(row) for row in rows]
    width = sorted(map(len, table))[len(table) * 3 // 4]
    check_channel_count(width)
    columns = list(zip_longest(*(cells[:width] for cells in table), fillvalue=""))
    while columns and all(map(is_missing, columns[-1][len(table) // 7 :])):
        columns.pop()  # what a separator at the end of each line makes
    styles = [style_of(column) for column in columns]
    if all(style in (Style.TEXT, Style.STAMP) for style in styles):
        raise Unreadable("has no column of numbers. Save the samples as CSV, one to a line.")
    return replace(layout, styles=styles)
