"""The last 6.4 s of the signal in blocks of 200 ms: what can be said of it without finding beats.

Slopes are within 2^24 and the high-frequency noise within 2^25, so a block's sums are under 2^29.
"""

from ..dsp.octaves import log_size
from ..dsp.windows import window_sum
from ..subset import Int16s, int16s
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


def _shift(blocks: Int16s, count: int) -> None:
    """Two at a time, since this runs five times a second. `count` is even."""
    for i in range(count - 1, 1, -2):
        blocks[i] = blocks[i - 1]
        blocks[i - 1] = blocks[i - 2]
    blocks[1] = blocks[0]


def envelope_end_block(envelope: Envelope, all_rises: int, all_noises: int) -> None:
    """Only some features read the older rises and noises, so without them only the recent ones are kept."""
    _shift(envelope.rises, ENVELOPE_BLOCKS if all_rises else RECENT_BLOCKS)
    _shift(envelope.falls, ENVELOPE_BLOCKS)
    _shift(envelope.line_lengths, SUM_BLOCKS)
    _shift(envelope.hf_noises, SUM_BLOCKS if all_noises else RECENT_BLOCKS)
    envelope.rises[0] = log_size(envelope.rise)
    envelope.falls[0] = log_size(envelope.fall)
    envelope.line_lengths[0] = log_size(envelope.line_length)
    envelope.hf_noises[0] = log_size(envelope.hf_noise)
    envelope.steps = 0
    envelope.rise = 0
    envelope.fall = 0
    envelope.line_length = 0
    envelope.hf_noise = 0
