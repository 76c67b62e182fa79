"""A whole wearable but for its hardware. A board's main loop makes these calls.

A Station lasts from power-on. A Session is made anew, and begun, whenever station_restarts() says so.
Times are microseconds that wrap at 2^30.
"""

from pulsewright.firmware.config import SAMPLE_RATE
from pulsewright.firmware.monitor import set_rate_limits, set_sensitivity
from pulsewright.firmware.subset import Uint8s, bound

from .backlog import SAMPLE_NONE, backlog_take
from .indicator import Indicator, indicator_update
from .intake import Intake, analog_sample
from .max30102 import MAX30102_REGISTERS, MAX30102_VALUES, Max30102, max30102_done, max30102_wants
from .playback import Playback, playback_load, playback_step
from .receiver import Inbox, inbox_receive, inbox_says
from .telemetry import Bulletin, bulletin_events, bulletin_flush, bulletin_health, bulletin_raw
from .transmit_queue import Outbox, outbox_close, outbox_label, outbox_take, outbox_waiting, outbox_word
from .watch import Watch, watch_advance, watch_feed, watch_open_line
from .words import (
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

SENSOR_ON_BUS = bound(0)
LIVE_SENSITIVITY = bound(0)
LIVE_LOW_BPM = bound(40)
LIVE_HIGH_BPM = bound(140)

REPLAY_PATIENCE = 10 * SAMPLE_RATE  # a replay that the host abandons must not leave the wearer unwatched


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
        self.inbox = Inbox()
        self.intake = Intake()
        self.out = Outbox()


class Session:
    """One run of the monitor. Its fields are private."""

    def __init__(self) -> None:
        self.unfed = 0  # periods since the host last sent samples
        self.shown = Indicator()
        self.told = Bulletin()
        self.block = Playback()
        self.watch = Watch()


def _station_hello(station: Station, session: Session) -> None:
    watch_open_line(session.watch, station.out, WORD_HELLO)
    outbox_word(station.out, IDENTITY_TEXT)
    outbox_label(station.out, WORD_MODE, WORD_REPLAY if station.replaying else WORD_LIVE)
    outbox_close(station.out)


def _station_switch(station: Station, replaying: int) -> None:
    station.replaying = replaying
    station.restarts = 1


def station_begin(station: Station, session: Session) -> None:
    """Set up a session that has just been made."""
    station.restarts = 0
    if station.replaying:
        set_sensitivity(session.watch.monitor, station.sensitivity)
        set_rate_limits(session.watch.monitor, station.low_bpm, station.high_bpm)
        watch_open_line(session.watch, station.out, WORD_READY)
        outbox_close(station.out)
    else:
        set_sensitivity(session.watch.monitor, LIVE_SENSITIVITY)
        set_rate_limits(session.watch.monitor, LIVE_LOW_BPM, LIVE_HIGH_BPM)
        _station_hello(station, session)


def station_restarts(station: Station) -> int:
    """Whether the session is over."""
    return station.restarts


def station_sample(station: Station, now_us: int, reading: int, lead_off: int) -> None:
    """Take an analog reading of 12 bits. Call it from the timer: it may interrupt the other calls."""
    if not SENSOR_ON_BUS:
        analog_sample(station.intake, now_us, reading, lead_off)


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
        max30102_done(station.chip, station.intake, answered, data, now_us)


def station_receive(station: Station, session: Session, byte: int) -> None:
    """Take a byte from the serial port."""
    if not inbox_receive(station.inbox, byte):
        return
    moving = inbox_says(station.inbox, WORD_FEED_MOVING)
    if station.replaying and (moving or inbox_says(station.inbox, WORD_FEED)):
        session.unfed = 0
        playback_load(session.block, session.watch, station.inbox, moving)
    elif inbox_says(station.inbox, WORD_HELLO):
        _station_hello(station, session)
    elif inbox_says(station.inbox, WORD_RAW) and station.inbox.count == 1:
        station.raw = station.inbox.numbers[0] != 0
        if session.told.raw_count:
            bulletin_flush(session.told, station.out)
    elif inbox_says(station.inbox, WORD_LIVE) and station.replaying:
        _station_switch(station, 0)
    elif inbox_says(station.inbox, WORD_REPLAY) and station.inbox.count == 3:
        station.sensitivity = station.inbox.numbers[0]
        station.low_bpm = station.inbox.numbers[1]
        station.high_bpm = station.inbox.numbers[2]
        _station_switch(station, 1)


def _station_live(station: Station, session: Session, sample: int) -> int:
    events = watch_feed(session.watch, sample)
    if events:
        bulletin_events(session.told, session.watch, station.out, events)
    bulletin_health(session.told, session.watch, station.out, station.intake, sample)
    if station.raw:
        bulletin_raw(session.told, session.watch, station.out, sample)
    indicator_update(session.shown, session.watch, events)
    watch_advance(session.watch)
    return events


def station_step(station: Station, session: Session) -> int:
    """Work on one sample. Returns the EVENT_ bits of a live one, or -1 if there was nothing to do."""
    if station.restarts:
        return 0
    sample = backlog_take(station.intake.backlog)
    if sample == SAMPLE_NONE:
        return playback_step(session.block, session.watch, station.out) - 1
    station.alive = 1
    if not station.replaying:
        return _station_live(station, session, sample)
    session.unfed += 1
    if session.unfed > REPLAY_PATIENCE:
        _station_switch(station, 0)
    return 0


def station_waiting(station: Station) -> int:
    """The number of bytes that wait for the serial port."""
    return outbox_waiting(station.out)


def station_transmit(station: Station, chunk: Uint8s, room: int) -> int:
    """Move up to `room` of those bytes into `chunk`. Returns how many."""
    return outbox_take(station.out, chunk, room)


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
    return session.shown.led


def station_buzzer(session: Session) -> int:
    """Whether the buzzer is to sound."""
    return session.shown.buzzer
