"""Excel's .xlsx workbooks, whose fullest sheet is turned into text."""

import csv
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from pulsewright.recordings.source import MAX_CHANNELS, Unreadable, check_channel_count, check_unpacked_size

MAX_UNPACKED = 300_000_000  # bytes
_MAX_ROWS = 1 << 20  # of any sheet
_COMPARED_ROWS = 2000


def is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return False


def _text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, timedelta):
        return str(datetime.min + value)[11:]
    return "" if value is None else " ".join(str(value).split())


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # many programs state them wrongly
    for row in islice(sheet.iter_rows(values_only=True), _MAX_ROWS):
        if len(row) > 2 * MAX_CHANNELS:
            check_channel_count(len(row))
        yield [_text(value) for value in row]


def save_as_text(path: Path, target: Path) -> list[str]:
    """Write the sheet with the most rows to `target`, with tabs between its cells. Returns notes."""
    from openpyxl import load_workbook  # which parses with defusedxml, so entities cannot blow up

    try:
        with zipfile.ZipFile(path) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), MAX_UNPACKED)
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            sheets = load_workbook(file, read_only=True, data_only=True).worksheets
            sizes = [sum(map(any, islice(_rows(sheet), _COMPARED_ROWS))) for sheet in sheets]
            best, size = sizes.index(max(sizes)), 0
            with target.open("w", encoding="utf-8", errors="replace", newline="") as text:
                writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                for row in _rows(sheets[best]):
                    # A whole line of CSV in one cell is what a spreadsheet makes of an unknown separator.
                    size += text.write(f"{row[0]}\n") if len(row) == 1 else writer.writerow(row)
                    check_unpacked_size(size, MAX_UNPACKED)
    except Unreadable:
        raise
    except Exception as error:  # the libraries raise every kind for a damaged file
        raise Unreadable("is a damaged workbook. Save the sheet as CSV.") from error
    return [f"reading sheet {best + 1} of {len(sheets)}, the first with most rows"] * (len(sheets) > 1)
