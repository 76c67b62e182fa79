"""Samples waiting for the monitor. What does not fit is counted, and comes out in its place as lost.

A timer may add while the main loop takes: each side writes only its own fields.
"""

from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.subset import int32s

SAMPLE_QUEUE_SLOTS = 2 * SAMPLE_RATE
MAX_LOST_SAMPLES = 3600 * SAMPLE_RATE

SAMPLE_LOST = -(1 << 29)  # in the ring, SAMPLE_LOST - k is a run of k lost samples
SAMPLE_OFF = SAMPLE_LOST + 1
SAMPLE_NONE = SAMPLE_LOST + 2


class SampleQueue:
    """Two seconds of samples."""

    def __init__(self) -> None:
        self.head = 0
        self.unqueued = 0  # lost samples that wait for a slot
        self.tail = 0
        self.run = 0  # lost samples still to be taken
        self.ring = int32s(SAMPLE_QUEUE_SLOTS)


def _sample_queue_store(queue: SampleQueue, entry: int) -> int:
    following = queue.head + 1 if queue.head < SAMPLE_QUEUE_SLOTS - 1 else 0
    if following == queue.tail:
        return 0
    queue.ring[queue.head] = entry
    queue.head = following
    return 1


def sample_queue_lose(queue: SampleQueue, count: int) -> None:
    queue.unqueued = min(queue.unqueued + count, MAX_LOST_SAMPLES)
    if queue.unqueued and _sample_queue_store(queue, SAMPLE_LOST - queue.unqueued):
        queue.unqueued = 0


def sample_queue_add(queue: SampleQueue, sample: int) -> None:
    if queue.unqueued:
        sample_queue_lose(queue, 0)
    if not _sample_queue_store(queue, sample):
        sample_queue_lose(queue, 1)


def sample_queue_take(queue: SampleQueue) -> int:
    """The next period's sample, SAMPLE_LOST or SAMPLE_OFF; or SAMPLE_NONE if there is none yet."""
    if queue.run == 0:
        if queue.tail == queue.head:
            return SAMPLE_NONE
        entry = queue.ring[queue.tail]
        queue.tail = queue.tail + 1 if queue.tail < SAMPLE_QUEUE_SLOTS - 1 else 0
        if entry > SAMPLE_LOST:
            return entry
        queue.run = SAMPLE_LOST - entry
    queue.run -= 1
    return SAMPLE_LOST


def sample_queue_periods(queue: SampleQueue) -> int:
    """The periods that wait for the monitor, lost ones included."""
    periods = queue.run + queue.unqueued
    at = queue.tail
    head = queue.head
    while at != head and periods < MAX_LOST_SAMPLES:
        periods += 1 if queue.ring[at] > SAMPLE_LOST else SAMPLE_LOST - queue.ring[at]
        at = (at + 1) % SAMPLE_QUEUE_SLOTS
    return periods
