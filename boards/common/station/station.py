"""A whole wearable but for its hardware. A board's main loop makes these calls.

A Station lasts from power-on. A Session is made anew, and begun, whenever station_restarts() says so.
Times are microseconds that wrap at 2^30.
"""

from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.monitor import set_rate_limits, set_sensitivity
from pulsewright.firmware.subset import Uint8s, bound

from .acquisition import Acquisition, analog_sample
from .channel import Channel, channel_advance, channel_feed, channel_open_line
from .indicator import Indicator, indicator_update
from .max30102 import MAX30102_REGISTERS, MAX30102_VALUES, Max30102, max30102_done, max30102_wants
from .playback import Playback, playback_load, playback_step
from .receiver import Receiver, receiver_has_word, receiver_push
from .sample_queue import SAMPLE_NONE, sample_queue_take
from .string_table import (
    IDENTITY_TEXT,
    WORD_FEED,
    WORD_FEED_MOVING,
    WORD_HELLO,
    WORD_LIVE,
    WORD_MODE,
    WORD_RAW,
    WORD_READY,
    WORD_REPLAY,
)
from .telemetry import Telemetry, telemetry_events, telemetry_flush, telemetry_health, telemetry_raw
from .transmit_queue import (
    TransmitQueue,
    transmit_close,
    transmit_label,
    transmit_take,
    transmit_waiting,
    transmit_word,
)

SENSOR_ON_BUS = bound(0)
LIVE_SENSITIVITY = bound(0)
LIVE_LOW_BPM = bound(40)
LIVE_HIGH_BPM = bound(140)

REPLAY_TIMEOUT_PERIODS = 10 * SAMPLE_RATE  # an abandoned replay must not leave the wearer unmonitored


class Station:
    """The sensor and the serial port. Its fields are private."""

    def __init__(self) -> None:
        self.restarts = 0
        self.replaying = 0
        self.raw = 0
        self.alive = 0
        self.sensitivity = 0  # the next replay's settings
        self.low_bpm = 0
        self.high_bpm = 0
        self.chip = Max30102()
        self.receiver = Receiver()
        self.acquisition = Acquisition()
        self.out = TransmitQueue()


class Session:
    """One run of the monitor. Its fields are private."""

    def __init__(self) -> None:
        self.idle_periods = 0  # periods since the host last sent samples
        self.indicator = Indicator()
        self.telemetry = Telemetry()
        self.block = Playback()
        self.channel = Channel()


def _station_hello(station: Station, session: Session) -> None:
    channel_open_line(session.channel, station.out, WORD_HELLO)
    transmit_word(station.out, IDENTITY_TEXT)
    transmit_label(station.out, WORD_MODE, WORD_REPLAY if station.replaying else WORD_LIVE)
    transmit_close(station.out)


def _station_switch(station: Station, replaying: int) -> None:
    station.replaying = replaying
    station.restarts = 1


def station_begin(station: Station, session: Session) -> None:
    """Set up a session that has just been made."""
    station.restarts = 0
    if station.replaying:
        set_sensitivity(session.channel.monitor, station.sensitivity)
        set_rate_limits(session.channel.monitor, station.low_bpm, station.high_bpm)
        channel_open_line(session.channel, station.out, WORD_READY)
        transmit_close(station.out)
    else:
        set_sensitivity(session.channel.monitor, LIVE_SENSITIVITY)
        set_rate_limits(session.channel.monitor, LIVE_LOW_BPM, LIVE_HIGH_BPM)
        _station_hello(station, session)


def station_restarts(station: Station) -> int:
    """Whether the session is over."""
    return station.restarts


def station_sample(station: Station, now_us: int, reading: int, lead_off: int) -> None:
    """Take an analog reading of 12 bits. Call it from the timer: it may interrupt the other calls."""
    if not SENSOR_ON_BUS:
        analog_sample(station.acquisition, now_us, reading, lead_off)


def station_bus_length(station: Station, now_us: int) -> int:
    """The data bytes (1, 3 or 6) of the I2C transfer that is due, or 0 if none is."""
    return max30102_wants(station.chip, now_us) if SENSOR_ON_BUS else 0


def station_bus_register(station: Station) -> int:
    """The register that the transfer starts at."""
    return MAX30102_REGISTERS[station.chip.step] if SENSOR_ON_BUS else 0


def station_bus_value(station: Station) -> int:
    """The byte to write, or -1 if the transfer is a read."""
    return MAX30102_VALUES[station.chip.step] if SENSOR_ON_BUS else 0


def station_bus_done(station: Station, now_us: int, answered: int, data: Uint8s) -> None:
    """Report whether the transfer succeeded, with the bytes that it read."""
    if SENSOR_ON_BUS:
        max30102_done(station.chip, station.acquisition, answered, data, now_us)


def station_receive(station: Station, session: Session, byte: int) -> None:
    """Take a byte from the serial port."""
    if not receiver_push(station.receiver, byte):
        return
    moving = receiver_has_word(station.receiver, WORD_FEED_MOVING)
    if station.replaying and (moving or receiver_has_word(station.receiver, WORD_FEED)):
        session.idle_periods = 0
        playback_load(session.block, session.channel, station.receiver, moving)
    elif receiver_has_word(station.receiver, WORD_HELLO):
        _station_hello(station, session)
    elif receiver_has_word(station.receiver, WORD_RAW) and station.receiver.count == 1:
        station.raw = station.receiver.numbers[0] != 0
        if session.telemetry.raw_count:
            telemetry_flush(session.telemetry, station.out)
    elif receiver_has_word(station.receiver, WORD_LIVE) and station.replaying:
        _station_switch(station, 0)
    elif receiver_has_word(station.receiver, WORD_REPLAY) and station.receiver.count == 3:
        station.sensitivity = station.receiver.numbers[0]
        station.low_bpm = station.receiver.numbers[1]
        station.high_bpm = station.receiver.numbers[2]
        _station_switch(station, 1)


def _station_live(station: Station, session: Session, sample: int) -> int:
    events = channel_feed(session.channel, sample)
    if events:
        telemetry_events(session.telemetry, session.channel, station.out, events)
    telemetry_health(session.telemetry, session.channel, station.out, station.acquisition, sample)
    if station.raw:
        telemetry_raw(session.telemetry, session.channel, station.out, sample)
    indicator_update(session.indicator, session.channel, events)
    channel_advance(session.channel)
    return events


def station_step(station: Station, session: Session) -> int:
    """Work on one sample. Returns the EVENT_ bits of a live one, or -1 if there was nothing to do."""
    if station.restarts:
        return 0
    sample = sample_queue_take(station.acquisition.queue)
    if sample == SAMPLE_NONE:
        return playback_step(session.block, session.channel, station.out) - 1
    station.alive = 1
    if not station.replaying:
        return _station_live(station, session, sample)
    session.idle_periods += 1
    if session.idle_periods > REPLAY_TIMEOUT_PERIODS:
        _station_switch(station, 0)
    return 0


def station_waiting(station: Station) -> int:
    """The number of bytes that wait for the serial port."""
    return transmit_waiting(station.out)


def station_transmit(station: Station, chunk: Uint8s, room: int) -> int:
    """Move up to `room` of those bytes into `chunk`. Returns how many."""
    return transmit_take(station.out, chunk, room)


def station_replaying(station: Station) -> int:
    """Whether the monitor's results are about the host's samples, not the wearer."""
    return station.replaying


def station_alive(station: Station) -> int:
    """Whether a sample period has been handled since the last call. Feed the watchdog only then."""
    alive = station.alive
    station.alive = 0
    return alive


def station_led(session: Session) -> int:
    """Whether the LED is to be on."""
    return session.indicator.led


def station_buzzer(session: Session) -> int:
    """Whether the buzzer is to sound."""
    return session.indicator.buzzer
