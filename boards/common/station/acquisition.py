"""What every sensor has, and the analog one."""

from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.subset import bound

from .pacing import Pacer, RateMeter, meter_count, meter_is_off, pacer_periods
from .sample_queue import SAMPLE_OFF, SampleQueue, sample_queue_add, sample_queue_lose

ANALOG_INVERTED = bound(0)
ANALOG_FULL_SCALE = 4095
ANALOG_GROUND = 40  # an input that stays under this for a second has nothing driving it

SENSOR_STARTING = 0
SENSOR_OK = 1
SENSOR_OFF_RATE = 2
SENSOR_ABSENT = 3
SENSOR_WRONG_CHIP = 4
SENSOR_STALLED = 5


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
        sample_queue_add(acquisition.queue, ANALOG_FULL_SCALE - reading if ANALOG_INVERTED else reading)
