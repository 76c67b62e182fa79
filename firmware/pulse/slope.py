"""Smooths the 50 Hz signal, differentiates it, and takes out baseline wander.

The smoother is a 100 ms box, which nulls 60 Hz mains at its alias of 10 Hz. With steps within 2^22,
the level and the high-frequency noise are within 2^25, the trend within 2^29, and a slope is clamped
to 2^24.
"""

from ..subset import int32s

BOX_STEPS = 5
SLOPE_HISTORY = 64  # steps
SLOPE_MASK = SLOPE_HISTORY - 1
SLOPE_LIMIT = 1 << 24
TREND_SHIFT = 5  # the trend follows in 0.64 s
WIDE_DELAY_STEPS = 3
NARROW_DELAY_STEPS = 11
FIRST_POLE_SHIFT = 3  # the narrow band's low-pass: a time constant of 2^3 steps
LATER_POLE_SHIFT = 2  # and two of 2^2 steps


class Slope:
    """The last 1.28 s of slopes, in a ring."""

    def __init__(self) -> None:
        self.level = 0  # the smoothed signal
        self.hf_noise = 0  # the size of what lies above the pulse's band
        self.size = 0  # and of the slope, before any narrowing
        self.change = 0
        self.second_difference = 0
        self.trend = 0  # the mean slope, times 2^TREND_SHIFT
        self.narrow = 0  # 1 to keep only the band round 1 Hz, for a pulse that is buried in noise
        self.first_pole = 0
        self.second_pole = 0
        self.third_pole = 0
        self.oldest = 0
        self.newest = 0
        self.box = int32s(BOX_STEPS)
        self.ring = int32s(SLOPE_HISTORY)


def slope_restart(slope: Slope, step: int) -> None:
    """Act as if the signal had always been at `step`."""
    slope.level = step * BOX_STEPS
    slope.change = 0
    slope.second_difference = 0
    slope.trend = 0
    slope.narrow = 0
    for i in range(BOX_STEPS):
        slope.box[i] = step
    for i in range(SLOPE_HISTORY):
        slope.ring[i] = 0


def slope_push(slope: Slope, step: int) -> int:
    """Take a step. Returns the newest slope: the level's rise in two steps, less the trend."""
    change = step - slope.box[slope.oldest]
    slope.box[slope.oldest] = step
    slope.oldest = slope.oldest + 1 if slope.oldest < BOX_STEPS - 1 else 0
    slope.level += change
    second_difference = change - slope.change
    value = change + slope.change - (slope.trend >> TREND_SHIFT)
    slope.trend += value
    value = max(-SLOPE_LIMIT, min(value, SLOPE_LIMIT))
    slope.hf_noise = abs(second_difference - slope.second_difference)
    slope.size = abs(value)
    slope.second_difference = second_difference
    slope.change = change
    if slope.narrow:
        slope.first_pole += (value - slope.first_pole) >> FIRST_POLE_SHIFT
        slope.second_pole += (slope.first_pole - slope.second_pole) >> LATER_POLE_SHIFT
        slope.third_pole += (slope.second_pole - slope.third_pole) >> LATER_POLE_SHIFT
        value = slope.third_pole
    slope.newest = (slope.newest + 1) & SLOPE_MASK
    slope.ring[slope.newest] = value
    return value


def slope_at(slope: Slope, age: int) -> int:
    """The slope `age` steps ago."""
    return slope.ring[(slope.newest - age) & SLOPE_MASK]
