"""The low-pass filter of Chou et al. 2022 (equation 6): two moving sums, scaled once at the end.

Inputs are within 2^19 and each sum has at most 20 terms, so the second stays within 2^28.
"""

from ..config import MAINS_HZ, SAMPLE_RATE
from ..dsp.intmath import floor_divide
from ..subset import int32s
from .notch import NOTCH_MAINS_SPACING

# The first zero is near the paper's 62.5 Hz. Where the notch leaves the hum, it is near the frequency
# at which the hum appears once sampled, unless that is under 10 Hz and so among the pulse's own.
LOW_PASS_HUM_HZ = min(MAINS_HZ % SAMPLE_RATE, SAMPLE_RATE - MAINS_HZ % SAMPLE_RATE)
PAPER_ZERO_HALF_HZ = 125
PULSE_BAND_HZ = 10
LOW_PASS_ZERO_HALF_HZ = (
    PAPER_ZERO_HALF_HZ if NOTCH_MAINS_SPACING or LOW_PASS_HUM_HZ < PULSE_BAND_HZ else 2 * LOW_PASS_HUM_HZ
)
LOW_PASS_TERMS = max(1, (4 * SAMPLE_RATE + LOW_PASS_ZERO_HALF_HZ) // (2 * LOW_PASS_ZERO_HALF_HZ))  # C
LOW_PASS_DELAY = LOW_PASS_TERMS - 1


class LowPass:
    """The terms of both sums."""

    def __init__(self) -> None:
        self.at = 0
        self.first_sum = 0
        self.second_sum = 0
        self.samples = int32s(LOW_PASS_TERMS)
        self.middles = int32s(LOW_PASS_TERMS)


def low_pass_restart(low_pass: LowPass) -> None:
    low_pass.first_sum = 0
    low_pass.second_sum = 0
    for i in range(LOW_PASS_TERMS):
        low_pass.samples[i] = 0
        low_pass.middles[i] = 0


def low_pass_push(low_pass: LowPass, sample: int) -> int:
    """Returns the filtered signal of LOW_PASS_DELAY samples ago."""
    at = low_pass.at
    low_pass.first_sum += sample - low_pass.samples[at]
    low_pass.second_sum += low_pass.first_sum - low_pass.middles[at]
    low_pass.samples[at] = sample
    low_pass.middles[at] = low_pass.first_sum
    low_pass.at = at + 1 if at < LOW_PASS_TERMS - 1 else 0
    return floor_divide(low_pass.second_sum, LOW_PASS_TERMS * LOW_PASS_TERMS)
