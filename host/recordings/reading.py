"""The entry points: any supported file, or an array, as a recording."""

from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pulsewright.recordings.formats.detection import open_source
from pulsewright.recordings.preparing import naming, prepare
from pulsewright.recordings.recording import Recording, RecordingStream, Signal
from pulsewright.recordings.source import Channel, Request, Source, Unreadable, slices


def open_recording(
    path: str | Path,
    channel: str | None = None,
    fs: float | None = None,
    invert: bool | None = None,
    signal: Signal | None = None,
) -> RecordingStream:
    """Open one channel of a file, or of standard input (`-`), to be read piece by piece.

    `channel`, `fs` and `invert` overrule what the reader would find; its choices are in `notes`.
    `signal` is what the caller's model reads. Raises `InputError`, here or while the pieces are read.
    """
    request = Request(channel, fs, invert, signal)
    with naming(str(path)):
        return prepare(str(path), open_source(str(path), request), request)


def read_recording(
    path: str | Path,
    channel: str | None = None,
    fs: float | None = None,
    invert: bool | None = None,
    signal: Signal | None = None,
) -> Recording:
    """Read one channel of a file into memory.

    Args:
        path: The file, `ARCHIVE.zip/NAME` for a file in an archive, or `-` for standard input.
        channel: The channel's name or its place counted from 1, in place of the one that would be found.
        fs: The sample rate in Hz, which overrules the file's own rate and its time stamps.
        invert: Whether the pulses point down. None finds that from their shape.
        signal: `pulse` or `ecg`. None finds that from the channel's name and shape.

    Returns:
        The recording. Its `notes` say what the reader chose or changed.

    Raises:
        InputError: The file cannot be read. The message names the cause and the remedy.
    """
    return open_recording(path, channel, fs, invert, signal).read()


def list_channels(path: str | Path) -> list[str]:
    """The names that `channel` may take."""
    with naming(str(path)):
        return [channel.name for channel in open_source(str(path), Request()).channels]


def from_array(
    samples: ArrayLike, fs: float, name: str = "array", invert: bool | None = False, signal: Signal = "pulse"
) -> Recording:
    """Make a recording of one row of numbers, in any unit. NaN is a lost sample.

    With `invert=None` the polarity is found from the shape of the pulses.
    """
    with naming(name):
        values = np.asarray(samples)
        if values.ndim != 1 or values.dtype.kind not in "iuf":
            raise Unreadable(f"has shape {values.shape} and type {values.dtype}. Give one row of numbers.")
        channel = Channel("", None, len(values), partial(slices, values), signal=signal)
        return prepare(name, Source([channel]), Request("", fs, invert, signal)).read()
