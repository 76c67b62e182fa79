"""The LED and the buzzer."""

from pulsewright.firmware.codes import EVENT_BEAT, USABLE, WARM_UP
from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.monitor import active_alarms, unusable

from .channel import Channel

FLASH_PERIODS = SAMPLE_RATE // 12

OUTPUT_LED = 1
OUTPUT_BUZZER = 2


class Indicator:
    """What the monitor said at its latest event."""

    def __init__(self) -> None:
        self.alarming = 0
        self.no_signal = 0
        self.beat_n = -1  # the period of the beat that is being flashed


def indicator_update(indicator: Indicator, channel: Channel, events: int) -> None:
    indicator.alarming = active_alarms(channel.monitor)
    reason = unusable(channel.monitor)
    indicator.no_signal = reason != USABLE and reason != WARM_UP
    if events & EVENT_BEAT:
        indicator.beat_n = channel.n


def indicator_outputs(indicator: Indicator, n: int) -> int:
    """A flash for a beat; a second on and a second off for no signal; five beeps a second for an alarm."""
    if indicator.alarming:
        return OUTPUT_LED | OUTPUT_BUZZER if n % SAMPLE_RATE * 10 // SAMPLE_RATE & 1 else 0
    if indicator.no_signal:
        return n // SAMPLE_RATE & OUTPUT_LED
    if indicator.beat_n >= 0:
        if n >= indicator.beat_n and n - indicator.beat_n <= FLASH_PERIODS:
            return OUTPUT_LED
        indicator.beat_n = -1
    return 0
