"""Brings any sample rate to 50 Hz, so that every later stage is the same at every rate.

A step is the exact area under the samples in 20 ms, which nulls 50 Hz mains. Samples are within 2^18,
so the area is within 2^28 and a step, of 8 to 15 units a count, within 2^22.
"""

from ..config import SAMPLE_RATE

STEP_RATE = 50
STEP_MS = 20
LOW_RATE_SHIFT = 1 if SAMPLE_RATE < 32 else 2 if SAMPLE_RATE < 64 else 3
HIGH_RATE_SHIFT = 4 if SAMPLE_RATE < 256 else 5 if SAMPLE_RATE < 512 else 6
AREA_SHIFT = LOW_RATE_SHIFT if SAMPLE_RATE < 128 else HIGH_RATE_SHIFT
UPSAMPLING = 1 if SAMPLE_RATE < STEP_RATE else 0


class Resampler:
    """The step being filled. A sample is STEP_RATE units long, and a step SAMPLE_RATE."""

    def __init__(self) -> None:
        self.area = 0
        self.filled = 0
        self.last = 0


def resampler_restart(resampler: Resampler, sample: int) -> int:
    """Act as if the signal had always been at `sample`. Returns its step."""
    resampler.area = 0
    resampler.filled = 0
    resampler.last = (sample * SAMPLE_RATE) >> AREA_SHIFT
    return resampler.last


def resampler_add(resampler: Resampler, sample: int) -> None:
    resampler.area += sample * STEP_RATE
    resampler.filled += STEP_RATE


def resampler_take(resampler: Resampler, sample: int) -> int:
    """The next step, once `filled` has reached SAMPLE_RATE. The rest of `sample` carries over."""
    resampler.filled -= SAMPLE_RATE
    carried = sample * resampler.filled
    step = (resampler.area - carried) >> AREA_SHIFT
    resampler.area = carried
    if UPSAMPLING:  # the mean of two steps turns stairs into slopes
        mean = (step + resampler.last) >> 1
        resampler.last = step
        return mean
    return step
