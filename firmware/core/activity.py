"""Turns three axes of acceleration into activity: their RMS over the last two seconds, less gravity.

Readings are summed in blocks of one clock tick, so it matters little how often they come. The variance of
the window is the mean variance within its blocks, plus the variance of their means. A block with no
reading counts as still, so a sensor that is silent or stuck gives 0 within the window's length.

A reading is within 2^13 and a difference of two within 2^14, so three squares are under 2^30.
"""

from ..dsp.intmath import isqrt
from ..subset import int16s, int32s

AXES = 3
AXIS_LIMIT = 8191  # milli-g
ACTIVITY_BLOCKS = 8
MAX_BLOCK_READINGS = 1024
SQUARES_SHIFT = 4
MAX_SQUARES = 15 << 26  # reached only above 8 g RMS, at 1000 readings a second


class Activity:
    """The block being filled, and the blocks before it."""

    def __init__(self) -> None:
        self.fresh = 0  # ticks until the latest reading leaves the window
        self.readings = 0
        self.squares = 0  # this and `sums` are of differences from the newest block's means
        self.sums = int32s(AXES)
        self.blocks = int16s(
            ACTIVITY_BLOCKS * (AXES + 1)
        )  # newest first: three means, then the RMS about them


def _add_axis(activity: Activity, axis: int, milli_g: int) -> int:
    """Returns the square of the reading's difference from the newest block's mean."""
    milli_g = max(-AXIS_LIMIT, min(milli_g, AXIS_LIMIT))
    if activity.fresh == 0:  # act as if the sensor had always lain so
        activity.sums[axis] = 0
        for block in range(ACTIVITY_BLOCKS):
            activity.blocks[block * (AXES + 1) + axis] = milli_g
            activity.blocks[block * (AXES + 1) + AXES] = 0
    difference = milli_g - activity.blocks[axis]
    activity.sums[axis] += difference
    return difference * difference


def activity_add(activity: Activity, x: int, y: int, z: int) -> None:
    if activity.fresh == 0:
        activity.readings = 0
        activity.squares = 0
    if activity.readings < MAX_BLOCK_READINGS:
        square = _add_axis(activity, 0, x)
        square += _add_axis(activity, 1, y)
        square += _add_axis(activity, 2, z)
        activity.squares = min(activity.squares + (square >> SQUARES_SHIFT), MAX_SQUARES)
        activity.readings += 1
        activity.fresh = ACTIVITY_BLOCKS + 1


def _close_block(activity: Activity) -> None:
    for i in range(ACTIVITY_BLOCKS * (AXES + 1) - 1, AXES, -1):
        activity.blocks[i] = activity.blocks[i - AXES - 1]
    readings = max(activity.readings, 1)
    variance = (activity.squares // readings) << SQUARES_SHIFT
    for axis in range(AXES):
        shift = abs(activity.sums[axis]) // readings
        activity.blocks[axis] += shift if activity.sums[axis] > 0 else -shift
        variance -= shift * shift
        activity.sums[axis] = 0
    activity.blocks[AXES] = isqrt(max(variance, 0))
    activity.readings = 0
    activity.squares = 0


def activity_tick(activity: Activity) -> int:
    """Close the block, while `fresh` is not 0. Returns the activity in milli-g."""
    activity.fresh -= 1
    _close_block(activity)
    variance = 0
    for column in range(AXES + 1):
        mean = 0
        if column < AXES:
            for block in range(ACTIVITY_BLOCKS):
                mean += activity.blocks[block * (AXES + 1) + column]
        for block in range(ACTIVITY_BLOCKS):
            difference = activity.blocks[block * (AXES + 1) + column] - (mean >> 3)
            variance += difference * difference // ACTIVITY_BLOCKS
    return isqrt(variance)
