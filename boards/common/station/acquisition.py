"""What every sensor has, and the analog one."""

from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.subset import bound

from .pacing import Pacer, RateMeter, meter_count, meter_is_off, pacer_periods, pacer_skip
from .sample_queue import SAMPLE_OFF, SAMPLE_QUEUE_SLOTS, SampleQueue, sample_queue_add, sample_queue_lose

ANALOG_INVERTED = bound(0)
ANALOG_FLIP = 4095 if ANALOG_INVERTED else 0  # an exclusive or with this turns a reading over
ANALOG_GROUND = 40  # an input that stays under this for a second has nothing driving it
LONGEST_RUN = min(SAMPLE_RATE // 2, 125)  # readings; within it, a rounded period drifts by under 125 us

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
        self.pacer = Pacer()
        self.meter = RateMeter()
        self.queue = SampleQueue()


def acquisition_health(acquisition: Acquisition) -> int:
    return (
        SENSOR_OFF_RATE
        if acquisition.state == SENSOR_OK and meter_is_off(acquisition.meter)
        else acquisition.state
    )


def analog_sample(acquisition: Acquisition, now_us: int, reading: int, lead_off: int) -> None:
    """Queue a reading. The clock, not the count of calls, says how many periods have passed."""
    meter_count(acquisition.meter, now_us, 1)
    periods = pacer_periods(acquisition.pacer, now_us)
    if periods == 0:
        return
    sample_queue_lose(acquisition.queue, periods - 1)
    acquisition.grounded = (
        min(acquisition.grounded + 1, SAMPLE_RATE) if reading < ANALOG_GROUND and not lead_off else 0
    )
    acquisition.state = SENSOR_ABSENT if acquisition.grounded == SAMPLE_RATE else SENSOR_OK
    if lead_off or acquisition.state == SENSOR_ABSENT:
        sample_queue_add(acquisition.queue, SAMPLE_OFF)
    else:
        sample_queue_add(acquisition.queue, reading ^ ANALOG_FLIP)


def analog_run_end(acquisition: Acquisition) -> int:
    """The slot of the queue up to which ordinary readings may be stored without analog_sample()."""
    if acquisition.grounded or acquisition.queue.unqueued:
        return 0
    head = acquisition.queue.head
    free_to = acquisition.queue.tail if acquisition.queue.tail > head else SAMPLE_QUEUE_SLOTS
    return min(free_to - 1, head + LONGEST_RUN)


def analog_run_stored(acquisition: Acquisition, last_us: int, count: int) -> None:
    meter_count(acquisition.meter, last_us, count)
    pacer_skip(acquisition.pacer, last_us, count)
