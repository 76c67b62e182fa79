"""The last 6.4 s of the signal in blocks of 200 ms: what can be said of it without finding beats.

Slopes are within 2^24 and the high-frequency noise within 2^25, so a block's sums are under 2^29.
"""

from ..dsp.octaves import log_size
from ..dsp.windows import window_sum
from ..subset import int16s
from .slope import Slope

BLOCK_STEPS = 10
BLOCK_MS = 200
ENVELOPE_BLOCKS = 32
SUM_BLOCKS = 16
LINE_LENGTH_BLOCKS = 8  # the span of the recent line length: 1.6 s
LINE_LENGTH_SHIFT = 3  # log2 of that
RECENT_BLOCKS = 4  # the span of the latest upstroke and of the noise floor: 0.8 s


class Envelope:
    """Log sizes for each block, newest first."""

    def __init__(self) -> None:
        self.steps = 0
        self.rise = 0
        self.fall = 0
        self.line_length = 0
        self.hf_noise = 0
        self.rises = int16s(ENVELOPE_BLOCKS)  # the steepest rise
        self.falls = int16s(ENVELOPE_BLOCKS)
        self.line_lengths = int16s(SUM_BLOCKS)  # the sum of the slopes' magnitudes
        self.hf_noises = int16s(SUM_BLOCKS)


def envelope_push(envelope: Envelope, slope: Slope, value: int) -> int:
    """Take the newest slope. Returns 1 if it fills a block."""
    if value > envelope.rise:
        envelope.rise = value
    elif -value > envelope.fall:
        envelope.fall = -value
    envelope.line_length += slope.size
    envelope.hf_noise += slope.hf_noise
    envelope.steps += 1
    return 1 if envelope.steps == BLOCK_STEPS else 0


def envelope_line_length(envelope: Envelope) -> int:
    """The mean log line length of the latest blocks."""
    return window_sum(envelope.line_lengths, 0, LINE_LENGTH_BLOCKS) >> LINE_LENGTH_SHIFT


def envelope_end_block(envelope: Envelope) -> None:
    for i in range(ENVELOPE_BLOCKS - 1, 0, -1):
        envelope.rises[i] = envelope.rises[i - 1]
        envelope.falls[i] = envelope.falls[i - 1]
    for i in range(SUM_BLOCKS - 1, 0, -1):
        envelope.line_lengths[i] = envelope.line_lengths[i - 1]
        envelope.hf_noises[i] = envelope.hf_noises[i - 1]
    envelope.rises[0] = log_size(envelope.rise)
    envelope.falls[0] = log_size(envelope.fall)
    envelope.line_lengths[0] = log_size(envelope.line_length)
    envelope.hf_noises[0] = log_size(envelope.hf_noise)
    envelope.steps = 0
    envelope.rise = 0
    envelope.fall = 0
    envelope.line_length = 0
    envelope.hf_noise = 0
