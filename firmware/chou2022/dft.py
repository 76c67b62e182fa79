"""A sliding-window iterative DFT of one bin, which follows the pulse's fundamental.

The window is one period long, so it rejects the baseline and every harmonic. Each step adds one term
and takes out the very integers that it once added, so the sums cannot drift however the period moves.
Inputs are within 2^22 and the window has at most 75 terms, so each sum is under 2^29.
"""

from ..dsp.cosine import FULL_TURN, cosine_q14, sine_q14
from ..dsp.intmath import times_q14
from ..subset import int32s
from .blocks import CHOU_BLOCK_MS

DFT_MIN_MS = 240
DFT_MAX_MS = 1500  # slower pulses are a spike and a pause, and have little at their fundamental
DFT_FIRST_MS = 600
DFT_CAPACITY = DFT_MAX_MS // CHOU_BLOCK_MS + 1
DFT_FOLLOW_SHIFT = 2  # a mean of about 2^2 beats


class SlidingDft:
    """The terms in the window, and their sums."""

    def __init__(self) -> None:
        self.period_ms = DFT_FIRST_MS
        self.length = 0  # the period in blocks
        self.turn = 0  # the angle of one block
        self.angle = 0
        self.at = 0
        self.count = 0
        self.real = 0
        self.imaginary = 0
        self.reals = int32s(DFT_CAPACITY)
        self.imaginaries = int32s(DFT_CAPACITY)


def dft_follow(dft: SlidingDft, interval_ms: int) -> None:
    """Move the period a quarter of the way to this interval."""
    target_ms = max(DFT_MIN_MS, min(interval_ms, DFT_MAX_MS))
    dft.period_ms += (target_ms - dft.period_ms) >> DFT_FOLLOW_SHIFT
    dft.length = (dft.period_ms + CHOU_BLOCK_MS // 2) // CHOU_BLOCK_MS
    dft.turn = FULL_TURN // dft.length


def dft_restart(dft: SlidingDft) -> None:
    dft.period_ms = DFT_FIRST_MS
    dft.angle = 0
    dft.count = 0
    dft.real = 0
    dft.imaginary = 0
    dft_follow(dft, DFT_FIRST_MS)


def dft_push(dft: SlidingDft, value: int) -> int:
    """Take a block. Returns the fundamental at that block, times half the window's length."""
    while dft.count >= dft.length:
        oldest = dft.at - dft.count
        if oldest < 0:
            oldest += DFT_CAPACITY
        dft.real -= dft.reals[oldest]
        dft.imaginary -= dft.imaginaries[oldest]
        dft.count -= 1
    dft.angle = (dft.angle + dft.turn) & (FULL_TURN - 1)
    cosine = cosine_q14(dft.angle)
    sine = sine_q14(dft.angle)
    dft.reals[dft.at] = times_q14(value, cosine)
    dft.imaginaries[dft.at] = times_q14(value, sine)
    dft.real += dft.reals[dft.at]
    dft.imaginary += dft.imaginaries[dft.at]
    dft.count += 1
    dft.at = dft.at + 1 if dft.at < DFT_CAPACITY - 1 else 0
    return times_q14(dft.real, cosine) + times_q14(dft.imaginary, sine)
