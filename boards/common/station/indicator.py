"""The LED and the buzzer."""

from pulsewright.firmware.codes import EVENT_BEAT, USABLE, WARM_UP
from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.monitor import active_alarms, unusable

from .channel import Channel

FLASH_PERIODS = SAMPLE_RATE // 12


class Indicator:
    """What the two outputs show."""

    def __init__(self) -> None:
        self.flash = 0
        self.led = 0
        self.buzzer = 0


def indicator_update(indicator: Indicator, channel: Channel, events: int) -> None:
    """A flash for a beat; a second on and a second off for no signal; five beeps a second for an alarm."""
    indicator.flash = FLASH_PERIODS if events & EVENT_BEAT else max(indicator.flash - 1, 0)
    indicator.buzzer = 0
    reason = unusable(channel.monitor)
    if active_alarms(channel.monitor):
        indicator.buzzer = channel.n % SAMPLE_RATE * 10 // SAMPLE_RATE & 1
        indicator.led = indicator.buzzer
    elif reason == USABLE or reason == WARM_UP:
        indicator.led = indicator.flash > 0
    else:
        indicator.led = channel.n // SAMPLE_RATE & 1
