"""What every sensor has, and the analog one."""

from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.subset import bound

from .pacing import MICROS_A_SECOND, MICROS_MASK, Pacer, RateMeter, meter_count, meter_is_off, pacer_periods
from .sample_queue import SAMPLE_OFF, SAMPLE_QUEUE_SLOTS, SampleQueue, sample_queue_add, sample_queue_lose

ANALOG_INVERTED = bound(0)
ANALOG_FULL_SCALE = 4095
ANALOG_GROUND = 40  # an input that stays under this for a second has nothing driving it

SENSOR_STARTING = 0
SENSOR_OK = 1
SENSOR_OFF_RATE = 2
SENSOR_ABSENT = 3
SENSOR_WRONG_CHIP = 4
SENSOR_STALLED = 5
SENSOR_LATE = 6


class Acquisition:
    """A source of samples, and its health."""

    def __init__(self) -> None:
        self.state = SENSOR_STARTING
        self.grounded = 0
        self.counted_to = 0  # the queue's head when the meter last counted
        self.steady_to = 0  # until the head is here, a reading on time needs no other check
        self.pacer = Pacer()
        self.meter = RateMeter()
        self.queue = SampleQueue()


def acquisition_health(acquisition: Acquisition) -> int:
    return (
        SENSOR_OFF_RATE
        if acquisition.state == SENSOR_OK and meter_is_off(acquisition.meter)
        else acquisition.state
    )


def _analog_check(acquisition: Acquisition, now_us: int, reading: int, lead_off: int) -> None:
    meter_count(acquisition.meter, now_us, acquisition.queue.head - acquisition.counted_to + 1)
    periods = pacer_periods(acquisition.pacer, now_us)
    if periods:
        sample_queue_lose(acquisition.queue, periods - 1)
        acquisition.grounded = (
            min(acquisition.grounded + 1, SAMPLE_RATE) if reading < ANALOG_GROUND and not lead_off else 0
        )
        acquisition.state = SENSOR_ABSENT if acquisition.grounded == SAMPLE_RATE else SENSOR_OK
        if lead_off or acquisition.state == SENSOR_ABSENT:
            sample_queue_add(acquisition.queue, SAMPLE_OFF)
        else:
            sample_queue_add(acquisition.queue, ANALOG_FULL_SCALE - reading if ANALOG_INVERTED else reading)
    head = acquisition.queue.head
    acquisition.counted_to = head
    acquisition.steady_to = 0
    if not acquisition.grounded and not acquisition.queue.unqueued:
        free_to = acquisition.queue.tail if acquisition.queue.tail > head else SAMPLE_QUEUE_SLOTS
        acquisition.steady_to = min(free_to - 1, head + SAMPLE_RATE // 2)


def analog_sample(
    acquisition: Acquisition, pacer: Pacer, queue: SampleQueue, now_us: int, reading: int, lead_off: int
) -> None:
    """Queue a reading. The clock, not the count of calls, says how many periods have passed.

    `pacer` and `queue` are the acquisition's own. Nearly every call takes the short way at the top.
    """
    if queue.head < acquisition.steady_to and reading >= ANALOG_GROUND and not lead_off:
        lag = (now_us - pacer.last_us) & MICROS_MASK
        if lag < MICROS_A_SECOND:
            lag = pacer.lag + lag * SAMPLE_RATE - MICROS_A_SECOND
        if lag >= -(MICROS_A_SECOND // 2) and lag < MICROS_A_SECOND:
            pacer.last_us = now_us
            pacer.lag = lag
            queue.ring[queue.head] = ANALOG_FULL_SCALE - reading if ANALOG_INVERTED else reading
            queue.head += 1
            return
    _analog_check(acquisition, now_us, reading, lead_off)
