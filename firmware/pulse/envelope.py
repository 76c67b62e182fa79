"""The last 6.4 s of the signal in blocks of 200 ms: what can be said of it without finding beats.

Slopes are within 2^24 and the hiss within 2^25, so a block's sums are under 2^29.
"""

from ..dsp.octaves import log_size
from ..subset import int16s
from .slope import Slope

BLOCK_STEPS = 10
BLOCK_MS = 200
ENVELOPE_BLOCKS = 32
SUM_BLOCKS = 16


class Envelope:
    """Log sizes for each block, newest first."""

    def __init__(self) -> None:
        self.steps = 0
        self.rise = 0
        self.fall = 0
        self.travel = 0
        self.hiss = 0
        self.rises = int16s(ENVELOPE_BLOCKS)  # the steepest rise
        self.falls = int16s(ENVELOPE_BLOCKS)
        self.travels = int16s(SUM_BLOCKS)  # the sum of all slopes' sizes
        self.hisses = int16s(SUM_BLOCKS)


def envelope_push(envelope: Envelope, slope: Slope, value: int) -> int:
    """Take the newest slope. Returns 1 if it fills a block."""
    if value > envelope.rise:
        envelope.rise = value
    elif -value > envelope.fall:
        envelope.fall = -value
    envelope.travel += slope.size
    envelope.hiss += slope.hiss
    envelope.steps += 1
    return 1 if envelope.steps == BLOCK_STEPS else 0


def envelope_end_block(envelope: Envelope) -> None:
    for i in range(ENVELOPE_BLOCKS - 1, 0, -1):
        envelope.rises[i] = envelope.rises[i - 1]
        envelope.falls[i] = envelope.falls[i - 1]
    for i in range(SUM_BLOCKS - 1, 0, -1):
        envelope.travels[i] = envelope.travels[i - 1]
        envelope.hisses[i] = envelope.hisses[i - 1]
    envelope.rises[0] = log_size(envelope.rise)
    envelope.falls[0] = log_size(envelope.fall)
    envelope.travels[0] = log_size(envelope.travel)
    envelope.hisses[0] = log_size(envelope.hiss)
    envelope.steps = 0
    envelope.rise = 0
    envelope.fall = 0
    envelope.travel = 0
    envelope.hiss = 0
