"""The text format that `pulsewright monitor` records, read exactly."""

import re
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pulsewright.recordings.formats.text.file import TextFile
from pulsewright.recordings.recording import Signal
from pulsewright.recordings.source import Channel, Source, Unreadable, check_row_count, slices

VERSION = 1
_FIRST_LINE = re.compile(r'"?# pulsewright recording (\d{1,9})\b')
_WORDS = {"lost": np.nan, "off": -np.inf}
_SIGNALS: dict[str, Signal] = {"pulse": "pulse", "ecg": "ecg"}


def _samples(lines: list[str], first_number: int, fields: dict[str, str]) -> NDArray[np.float32]:
    try:
        return np.array(lines, np.int32).astype(np.float32)
    except (ValueError, OverflowError):
        pass
    values = []
    for number, line in enumerate(lines, first_number):
        text = line.strip(' \t",;')
        if text.startswith("#"):
            key, _, value = text[1:].partition(":")
            fields.setdefault(key.strip(), value.strip())
        elif text in _WORDS:
            values.append(_WORDS[text])
        elif re.fullmatch(r"[-+]?[0-9]{1,9}", text):
            values.append(int(text))
        elif text not in ("", "sample"):
            raise Unreadable(
                f"line {number} is {text[:20]!r}, not an integer, lost or off. Mend or delete it."
            )
    return np.array(values, np.float32)


def read_native(file: TextFile) -> Source | None:
    """None if the file is in another format."""
    first = _FIRST_LINE.match("".join(next(file.chunks(), [])[:1]))
    if not first:
        return None
    if int(first[1]) > VERSION:
        raise Unreadable(
            f"is in version {first[1]} of the format, newer than {VERSION}. Upgrade pulsewright."
        )
    fields: dict[str, str] = {}
    held, count = bytearray(), 0
    for lines in file.chunks():
        held += _samples(lines, count + 1, fields).tobytes()
        count += len(lines)
        check_row_count(count)
    values = np.frombuffer(held, np.float32)
    signal = _SIGNALS.get(fields.get("signal", "pulse"))
    if signal is None:
        raise Unreadable(f"its signal is {fields['signal'][:20]!r}. Make that line say pulse or ecg.")
    rate = fields.get("sample_rate_hz", "")
    fs = float(rate) if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", rate) else None
    channel = Channel(
        "sample", fs, len(values), partial(slices, values), narrow=True, upright=True, signal=signal
    )
    return Source(
        [channel], notes=["the last line is cut short, and was left out"] if file.unfinished else []
    )
