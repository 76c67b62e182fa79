"""One run of the monitor, on live or replayed samples."""

from pulsewright.firmware.monitor import Monitor, gap, no_contact, push
from pulsewright.firmware.subset import Int32s

from .sample_queue import SAMPLE_LOST, SAMPLE_OFF
from .string_table import WORD_N
from .transmit_queue import COUNTER_WRAP, TransmitQueue, transmit_field, transmit_open


class Channel:
    """A monitor, and the number of the period that it is given next."""

    def __init__(self) -> None:
        self.n = 0
        self.events = 0  # of the latest sample of a run
        self.monitor = Monitor()


def channel_feed(channel: Channel, sample: int) -> int:
    """Give the monitor period `n`. Returns EVENT_ bits."""
    if sample == SAMPLE_LOST:
        return gap(channel.monitor, 1)
    if sample == SAMPLE_OFF:
        return no_contact(channel.monitor)
    return push(channel.monitor, sample)


def channel_run(channel: Channel, monitor: Monitor, samples: Int32s, first: int, end: int) -> int:
    """Give the channel's `monitor` the samples from `first`, up to an event, a marker or `end`.

    Returns the index after the last one given. `n` is left for the caller to move on.
    """
    events = 0
    while first < end and not events:
        sample = samples[first]
        if sample <= SAMPLE_OFF:
            break
        events = push(monitor, sample)
        first += 1
    channel.events = events
    return first


def channel_advance(channel: Channel) -> None:
    channel.n = (channel.n + 1) % COUNTER_WRAP


def channel_open_line(channel: Channel, out: TransmitQueue, word: int) -> None:
    transmit_open(out, word)
    transmit_field(out, WORD_N, channel.n)
