"""Holds a sensor to the board's clock. Times are microseconds that wrap at 2^30, as MicroPython's do."""

from pulsewright.firmware.config import SAMPLE_RATE

MICROS_MASK = 0x3FFFFFFF
MICROS_A_SECOND = 1000000
PERIOD_US = MICROS_A_SECOND // SAMPLE_RATE
ON_TIME_US = 3 * PERIOD_US // 2  # from half a period early to a whole one late
METER_WINDOW_US = 5 * MICROS_A_SECOND
METER_TOLERANCE = 20  # per mille


class Pacer:
    """Counts sample periods, with no drift."""

    def __init__(self) -> None:
        self.last_us = -1
        self.lag = 0  # time not yet counted, in millionths of a period: -0.5 to 1 period


class RateMeter:
    """Measures the rate that a sensor really delivers."""

    def __init__(self) -> None:
        self.since_us = -1
        self.count = 0
        self.permille = 0  # of SAMPLE_RATE; 0 until it has been measured


def micros_between(earlier: int, later: int) -> int:
    return (later - earlier) & MICROS_MASK


def micros_after(earlier: int, duration: int) -> int:
    return (earlier - MICROS_MASK + duration - 1) & MICROS_MASK  # the plain sum could pass 2^30


def pacer_periods(pacer: Pacer, now_us: int) -> int:
    """The periods since the last call. A call up to half a period early or one late still counts as one."""
    before = pacer.last_us
    pacer.last_us = now_us
    if before < 0:
        return 1
    elapsed = micros_between(before, now_us)
    pacer.lag += elapsed % MICROS_A_SECOND * SAMPLE_RATE  # under 1001 million
    periods = max(pacer.lag // MICROS_A_SECOND, 1) if pacer.lag >= MICROS_A_SECOND // 2 else 0
    pacer.lag -= periods * MICROS_A_SECOND
    return periods + elapsed // MICROS_A_SECOND * SAMPLE_RATE


def pacer_earliest_us(pacer: Pacer) -> int:
    """The first moment at which the next call would count as one period."""
    passed_us = (pacer.lag + MICROS_A_SECOND) // SAMPLE_RATE  # a period is added, to divide no negative
    return micros_after(micros_between(passed_us, pacer.last_us), ON_TIME_US)


def pacer_skip(pacer: Pacer, last_us: int, count: int) -> None:
    """Stand for `count` calls that were each on time, the last at `last_us`."""
    pacer.lag += micros_between(pacer.last_us, last_us) * SAMPLE_RATE - count * MICROS_A_SECOND
    pacer.last_us = last_us


def meter_count(meter: RateMeter, now_us: int, delivered: int) -> None:
    """Count the samples delivered since the last call."""
    if meter.since_us >= 0:
        meter.count = min(meter.count + delivered, 100 * SAMPLE_RATE)
        elapsed = micros_between(meter.since_us, now_us)
        if elapsed < METER_WINDOW_US:
            return
        meter.permille = max(meter.count * 1000 // SAMPLE_RATE * 1000 // (elapsed // 1000), 1)
    meter.since_us = now_us
    meter.count = 0


def meter_is_off(meter: RateMeter) -> int:
    return meter.permille != 0 and abs(meter.permille - 1000) > METER_TOLERANCE
