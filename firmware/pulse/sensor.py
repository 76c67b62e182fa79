"""Watches the raw samples for what no filter output shows: a stuck value, clipping, and hum.

Samples are within 2^18 and a block has at most 201, so the sum of their changes is under 2^27.
"""

from ..config import SAMPLE_RATE
from ..dsp.octaves import log_size
from .envelope import BLOCK_MS

BLOCK_SAMPLES = SAMPLE_RATE * BLOCK_MS // 1000
EPOCH_BLOCKS = 16  # the rails are the extremes of the last one or two epochs
MAX_STUCK_SAMPLES = 4 * SAMPLE_RATE
RAW_DIFFERENCE_SHIFT = 2  # a mean of about 2^2 blocks
RAIL_SHARE_SHIFT = 3  # a share of about 2^3 blocks
CLIPPING_TOP_SHARE = 700  # in 1/2048 of the time, on the top rail
CLIPPING_BOTH_SHARE = 1100  # in 1/2048 of the time, on either rail
MIN_TOP_SHARE = 300  # in 1/2048 of the time: the top rail's least part in that


class Sensor:
    """`at_top` and `at_bottom` are running shares of time on a rail, in 1/2048."""

    def __init__(self) -> None:
        self.last = 0
        self.stuck = 0  # samples that equal the one before, in a row
        self.changes = 0
        self.top = 0
        self.bottom = 0
        self.epoch_top = 0
        self.epoch_bottom = 0
        self.top_samples = 0
        self.bottom_samples = 0
        self.blocks = 0
        self.at_top = 0
        self.at_bottom = 0
        self.raw_difference = 0  # log size of 16 times the mean change between samples, over about 0.8 s


def sensor_restart(sensor: Sensor, sample: int) -> None:
    sensor.last = sample
    sensor.top = sample
    sensor.bottom = sample
    sensor.epoch_top = sample
    sensor.epoch_bottom = sample
    sensor.stuck = 0
    sensor.at_top = 0
    sensor.at_bottom = 0


def sensor_push(sensor: Sensor, sample: int) -> None:
    if sample == sensor.last:
        sensor.stuck = min(sensor.stuck + 1, MAX_STUCK_SAMPLES)
        if sample >= sensor.top:
            sensor.top_samples += 1
        elif sample <= sensor.bottom:
            sensor.bottom_samples += 1
        return
    sensor.stuck = 0
    sensor.changes += abs(sample - sensor.last)
    sensor.last = sample
    if sample > sensor.epoch_top:
        sensor.epoch_top = sample
        sensor.top = max(sensor.top, sample)
    elif sample < sensor.epoch_bottom:
        sensor.epoch_bottom = sample
        sensor.bottom = min(sensor.bottom, sample)


def _rail_share(share: int, samples: int) -> int:
    """The running share after a block with so many samples on the rail."""
    decay = (share + (1 << RAIL_SHARE_SHIFT) - 1) >> RAIL_SHARE_SHIFT
    return share + samples * (256 * 256 // BLOCK_SAMPLES) // 256 - decay


def sensor_end_block(sensor: Sensor) -> None:
    change = log_size(sensor.changes // BLOCK_SAMPLES * 16) - sensor.raw_difference
    sensor.raw_difference += (change + (1 << (RAW_DIFFERENCE_SHIFT - 1))) >> RAW_DIFFERENCE_SHIFT
    sensor.at_top = _rail_share(sensor.at_top, sensor.top_samples)
    sensor.at_bottom = _rail_share(sensor.at_bottom, sensor.bottom_samples)
    sensor.changes = 0
    sensor.top_samples = 0
    sensor.bottom_samples = 0
    sensor.blocks += 1
    if sensor.blocks == EPOCH_BLOCKS:
        sensor.blocks = 0
        sensor.top = sensor.epoch_top
        sensor.bottom = sensor.epoch_bottom
        sensor.epoch_top = sensor.last
        sensor.epoch_bottom = sensor.last


def sensor_clipping(sensor: Sensor) -> int:
    """1 if the crests are cut off for much of the time. Flat troughs alone leave the beats whole."""
    both = sensor.at_top > MIN_TOP_SHARE and sensor.at_top + sensor.at_bottom > CLIPPING_BOTH_SHARE
    return 1 if sensor.at_top > CLIPPING_TOP_SHARE or both else 0
