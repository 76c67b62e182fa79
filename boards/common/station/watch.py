"""One run of the monitor, on live or replayed samples."""

from pulsewright.firmware.monitor import Monitor, gap, no_contact, push

from .backlog import SAMPLE_LOST, SAMPLE_OFF
from .transmit_queue import COUNTER_WRAP, Outbox, outbox_field, outbox_open
from .words import WORD_N


class Watch:
    """A monitor, and the number of the period that it is given next."""

    def __init__(self) -> None:
        self.n = 0
        self.monitor = Monitor()


def watch_feed(watch: Watch, sample: int) -> int:
    """Give the monitor period `n`. Returns EVENT_ bits."""
    if sample == SAMPLE_LOST:
        return gap(watch.monitor, 1)
    if sample == SAMPLE_OFF:
        return no_contact(watch.monitor)
    return push(watch.monitor, sample)


def watch_advance(watch: Watch) -> None:
    watch.n = watch.n + 1 if watch.n < COUNTER_WRAP - 1 else 0


def watch_open_line(watch: Watch, out: Outbox, word: int) -> None:
    outbox_open(out, word)
    outbox_field(out, WORD_N, watch.n)
