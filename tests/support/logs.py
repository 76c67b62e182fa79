"""An ECG and an accelerometer that are known at every instant, for files that imitate loggers."""

import numpy as np

from pulsewright.recordings import LOST
from support.ecg import beats

SECONDS = 20
_LEAD = 900 * beats(67, SECONDS + 1, 2000)


def clock(fs):
    return np.arange(round(SECONDS * fs)) / fs


def lead(times):
    """In microvolts, with a swell that tells one beat from the next."""
    wave = np.interp(times, np.arange(len(_LEAD)) / 2000, _LEAD) * (1 + 0.2 * np.sin(times))
    return wave + np.random.default_rng(0).normal(0, 6, len(times))


def lead_agreement(recording):
    """The correlation with `lead` at the samples' times, allowing for a start that is up to 20 ms off."""
    known = np.flatnonzero(recording.samples > LOST + 1)
    lags = np.arange(-20, 21, 2) / 1000
    return max(np.corrcoef(recording.samples[known], lead(known / recording.fs + lag))[0, 1] for lag in lags)


def sway(times):
    """Rows of x, y and z in g: still for 10 s, and then swinging by 0.4 g at 1.5 Hz."""
    swing = 0.4 * np.sin(2 * np.pi * 1.5 * times) * (times >= 10)
    return np.column_stack([swing + 0.1, 0.02 * np.cos(times) - 0.3, np.full(len(times), 0.95)])


def moves_as_swayed(recording):
    """Whether the recording's activity starts when `sway` does, and has its size."""
    still, moving = (recording.activity[round(s * recording.fs)] for s in (9.5, 12.5))
    return still < 30 and 240 < moving < 310


def table(template, *columns):
    """A line for each row of the columns, whose values fill `template`."""
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))
