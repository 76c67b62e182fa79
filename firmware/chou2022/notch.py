"""The notch filter of Chou et al. 2022 (equation 2), which removes the baseline and mains hum.

It is a delay less two cascaded comb sums, scaled once at the end. The paper's recursion
(equation 3) has the same transfer function, but diverges when its division is truncated.

Samples are within 2^18, so two sums of up to 64 terms stay within 2^30. With more terms (at most
1280) the first sum is scaled to a mean before the second. The output is within 2^19.
"""

from ..config import MAINS_HZ, SAMPLE_LIMIT, SAMPLE_RATE
from ..dsp.intmath import floor_divide
from ..subset import int32s

# The notches fall on the multiples of the greatest common divisor of the two rates. Closer than
# 10 Hz they would cut into the pulse: then only the baseline is notched, and the low-pass takes the hum.
NOTCH_FOR_50_HZ = 50 if SAMPLE_RATE % 50 == 0 else 25 if SAMPLE_RATE % 25 == 0 else 0
NOTCH_FOR_60_HZ = max(
    max(
        60 if SAMPLE_RATE % 60 == 0 else 30 if SAMPLE_RATE % 30 == 0 else 0,
        20 if SAMPLE_RATE % 20 == 0 else 0,
    ),
    15 if SAMPLE_RATE % 15 == 0 else 12 if SAMPLE_RATE % 12 == 0 else 0,
)
NOTCH_MAINS_SPACING = max(
    NOTCH_FOR_50_HZ if MAINS_HZ == 50 else NOTCH_FOR_60_HZ, 10 if SAMPLE_RATE % 10 == 0 else 0
)
NOTCH_SPACING_HZ = NOTCH_MAINS_SPACING if NOTCH_MAINS_SPACING else SAMPLE_RATE

NOTCH_SPAN_MS = 1280
NOTCH_STRIDE = SAMPLE_RATE // NOTCH_SPACING_HZ  # the paper's P
NOTCH_TERMS = (NOTCH_SPACING_HZ * NOTCH_SPAN_MS + 500) // 1000  # Q
NOTCH_SPAN = NOTCH_STRIDE * NOTCH_TERMS  # R
NOTCH_DELAY = NOTCH_SPAN - NOTCH_STRIDE
NOTCH_FIRST_SCALE = 1 if NOTCH_TERMS <= 64 else NOTCH_TERMS
NOTCH_LAST_SCALE = NOTCH_TERMS * NOTCH_TERMS // NOTCH_FIRST_SCALE


class Notch:
    """The inputs of both combs over one span, and their sums for each of the interleaved phases."""

    def __init__(self) -> None:
        self.taken = 0  # samples since the restart, up to NOTCH_SPAN
        self.first = 0  # stands for every sample before the restart
        self.at = 0
        self.phase = 0
        self.samples = int32s(NOTCH_SPAN)
        self.middles = int32s(NOTCH_SPAN)
        self.first_sums = int32s(NOTCH_STRIDE)
        self.second_sums = int32s(NOTCH_STRIDE)


def notch_restart(notch: Notch) -> None:
    notch.taken = 0


def notch_push(notch: Notch, sample: int) -> int:
    """Returns the filtered signal of NOTCH_DELAY samples ago."""
    sample = min(sample, SAMPLE_LIMIT - 1)  # +2^30 is one more than a sum may hold
    at = notch.at
    phase = notch.phase
    old_sample = notch.samples[at]
    old_middle = notch.middles[at]
    delayed = notch.samples[at + NOTCH_STRIDE if at < NOTCH_DELAY else at - NOTCH_DELAY]
    if notch.taken < NOTCH_SPAN:
        if notch.taken == 0:
            notch.first = sample
        old_sample = notch.first
        old_middle = notch.first * (NOTCH_TERMS // NOTCH_FIRST_SCALE)
        if notch.taken < NOTCH_DELAY:
            delayed = notch.first
        if notch.taken < NOTCH_STRIDE:
            notch.first_sums[phase] = old_sample * NOTCH_TERMS
            notch.second_sums[phase] = old_middle * NOTCH_TERMS
        notch.taken += 1
    middle = notch.first_sums[phase] + (sample - old_sample)
    notch.first_sums[phase] = middle
    if NOTCH_FIRST_SCALE > 1:
        middle = floor_divide(middle, NOTCH_FIRST_SCALE)
    notch.second_sums[phase] += middle - old_middle
    notch.samples[at] = sample
    notch.middles[at] = middle
    notch.at = at + 1 if at < NOTCH_SPAN - 1 else 0
    notch.phase = phase + 1 if phase < NOTCH_STRIDE - 1 else 0
    return delayed - floor_divide(notch.second_sums[phase], NOTCH_LAST_SCALE)
