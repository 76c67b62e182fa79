"""Averages the signal in blocks of 20 to 40 ms, the pace at which the detector works.

A block has at most 40 samples within 2^19. Its mean is in Q2, so within 2^21.
"""

from ..config import SAMPLE_RATE
from ..dsp.intmath import floor_divide

CHOU_BLOCK = SAMPLE_RATE // 25  # samples
CHOU_BLOCK_MS = (1000 * CHOU_BLOCK + SAMPLE_RATE // 2) // SAMPLE_RATE


def chou_block_mean(total: int) -> int:
    return floor_divide(total * 4, CHOU_BLOCK)
