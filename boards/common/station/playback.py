"""Replay mode: the host sends the samples, and gets back all that the monitor says of them."""

from pulsewright.firmware.codes import ALARM_KINDS
from pulsewright.firmware.config import FEATURE_COUNT
from pulsewright.firmware.core.forest import CLASS_COUNT
from pulsewright.firmware.monitor import (
    active_alarms,
    alarm_cause,
    beat_age_ms,
    beat_interval_ms,
    feature,
    filtered,
    rate_bpm,
    rhythm,
    set_activity,
    unusable,
    vote,
)
from pulsewright.firmware.subset import int32s

from .receiver import FEED_VALUES, Inbox
from .transmit_queue import Outbox, outbox_close, outbox_field, outbox_number, outbox_waiting
from .watch import Watch, watch_advance, watch_feed, watch_open_line
from .words import WORD_DONE, WORD_ROW, WORD_ROWS


class Playback:
    """The block of samples being replayed. Filtered samples replace them from the front."""

    def __init__(self) -> None:
        self.count = 0
        self.taken = 0
        self.fed = 0
        self.moving = 0  # 1 if each sample follows an activity value
        self.rows = 0
        self.values = int32s(FEED_VALUES)


def playback_load(block: Playback, watch: Watch, inbox: Inbox, moving: int) -> None:
    """Take a block if it is the next one. A repeated or early one is ignored."""
    count = inbox.count - 1
    if block.count or count <= 0 or count & moving or inbox.numbers[0] != watch.n:
        return
    for index in range(count):
        block.values[index] = inbox.numbers[index + 1]
    block.count = count
    block.moving = moving
    block.taken = 0
    block.fed = 0
    block.rows = 0


def _playback_row(watch: Watch, out: Outbox, events: int) -> None:
    causes = 0
    for kind in range(ALARM_KINDS):
        causes |= alarm_cause(watch.monitor, kind) << (2 * kind)
    watch_open_line(watch, out, WORD_ROW)
    outbox_number(out, events)
    outbox_number(out, unusable(watch.monitor))
    outbox_number(out, beat_age_ms(watch.monitor))
    outbox_number(out, beat_interval_ms(watch.monitor))
    outbox_number(out, rate_bpm(watch.monitor))
    outbox_number(out, rhythm(watch.monitor))
    outbox_number(out, active_alarms(watch.monitor))
    outbox_number(out, causes)
    for label in range(CLASS_COUNT):
        outbox_number(out, vote(watch.monitor, label))
    for index in range(FEATURE_COUNT):
        outbox_number(out, feature(watch.monitor, index))
    outbox_close(out)


def playback_step(block: Playback, watch: Watch, out: Outbox) -> int:
    """Replay one sample, once the outbox is empty so that no line is dropped. Returns 0 if it did not."""
    if block.count == 0 or outbox_waiting(out):
        return 0
    if block.moving:
        set_activity(watch.monitor, block.values[block.taken])
    events = watch_feed(watch, block.values[block.taken + block.moving])
    block.taken += 1 + block.moving
    block.values[block.fed] = filtered(watch.monitor)
    block.fed += 1
    if events:
        _playback_row(watch, out, events)
        block.rows += 1
    watch_advance(watch)
    if block.taken == block.count:
        watch_open_line(watch, out, WORD_DONE)
        outbox_field(out, WORD_ROWS, block.rows)
        for index in range(block.fed):
            outbox_number(out, block.values[index])
        outbox_close(out)
        block.count = 0
    return 1
