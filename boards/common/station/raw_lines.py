"""The lines that carry what the monitor was given: the samples, and the accelerometer's readings."""

from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.subset import int16s, int32s

from .accelerometer import HAS_ACCELEROMETER
from .sample_queue import SAMPLE_OFF
from .string_table import WORD_LOST, WORD_MOTION, WORD_N, WORD_OFF, WORD_RAW
from .transmit_queue import (
    TransmitQueue,
    transmit_close,
    transmit_field,
    transmit_number,
    transmit_numbers,
    transmit_open,
    transmit_word,
)

RAW_BATCH = min(SAMPLE_RATE // 10, 25)


class RawLines:
    """The periods that have been gathered for the next line."""

    def __init__(self) -> None:
        self.first = 0  # the number of the first
        self.count = 0
        self.motion_count = 0
        self.samples = int32s(RAW_BATCH)
        self.motion = int16s(4 * RAW_BATCH)  # for each reading: its period after `first`, then x, y, z


def raw_lines_motion(raw: RawLines, x: int, y: int, z: int) -> None:
    """Keep the reading that precedes the next sample."""
    at = raw.motion_count
    raw.motion[at] = raw.count
    raw.motion[at + 1] = x
    raw.motion[at + 2] = y
    raw.motion[at + 3] = z
    raw.motion_count = at + 4


def raw_lines_flush(raw: RawLines, out: TransmitQueue) -> None:
    """Send what has been gathered. The motion goes first, so that a recorder has it with its samples."""
    if HAS_ACCELEROMETER and raw.motion_count:
        transmit_open(out, WORD_MOTION)
        transmit_field(out, WORD_N, raw.first)
        for index in range(raw.motion_count):
            transmit_number(out, raw.motion[index])
        transmit_close(out)
        raw.motion_count = 0
    transmit_open(out, WORD_RAW)
    transmit_field(out, WORD_N, raw.first)
    at = transmit_numbers(out, raw.samples, 0, raw.count, SAMPLE_OFF)
    while at < raw.count:
        transmit_word(out, WORD_OFF if raw.samples[at] == SAMPLE_OFF else WORD_LOST)
        at = transmit_numbers(out, raw.samples, at + 1, raw.count, SAMPLE_OFF)
    transmit_close(out)
    raw.count = 0
