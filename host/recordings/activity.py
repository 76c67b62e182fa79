"""Body movement from a recording's accelerometer, as a board would compute it."""

from collections.abc import Iterator, Sequence

import numpy as np

from pulsewright.recordings.resampling import resampled
from pulsewright.recordings.source import Channel, Floats, even_blocks

_WINDOW_S = 2
_MAX_MILLI_G = 16_000
_MILLI_G = {"g": 1000.0, "nu": 1000.0, "mg": 1.0, "m/s^2": 101.97, "m/s2": 101.97, "m/s/s": 101.97}


def has_known_unit(axis: Channel) -> bool:
    return axis.unit.lower() in _MILLI_G


def _variance(axis: Channel, fs: int) -> Iterator[Floats]:
    """Over the trailing window, in milli-g squared. The window's mean is gravity."""
    width = _WINDOW_S * fs
    past = np.empty(0)
    for block in even_blocks(resampled(axis.blocks(), axis.fs or fs, fs)):
        values = np.concatenate([past, block * (_MILLI_G[axis.unit.lower()] / axis.gain)])
        known = np.isfinite(values)
        clean = np.where(known, values, 0.0)
        sums = np.pad(np.cumsum([known, clean, clean * clean], axis=1), ((0, 0), (width, 0)))
        count, total, squares = (sums[:, width:] - sums[:, :-width])[:, len(past) :]
        count = np.maximum(count, 1)
        yield np.maximum(squares / count - (total / count) ** 2, 0)
        past = values[-width:]


def activity_blocks(axes: Sequence[Channel], fs: int) -> Iterator[Floats]:
    """The RMS acceleration of the last two seconds, less gravity, in milli-g."""
    for parts in zip(*(_variance(axis, fs) for axis in axes), strict=False):
        length = min(map(len, parts))
        variance = np.nan_to_num(np.sum([part[:length] for part in parts], axis=0))
        yield np.rint(np.minimum(np.sqrt(variance), _MAX_MILLI_G))
