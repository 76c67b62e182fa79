"""The lines of live mode: events, raw samples, and a status each second."""

from pulsewright.firmware.codes import (
    ALARM_KINDS,
    EVENT_ALARMS,
    EVENT_BEAT,
    EVENT_QUALITY,
    RHYTHM_UNKNOWN,
)
from pulsewright.firmware.config import FEATURE_COUNT, SAMPLE_RATE
from pulsewright.firmware.monitor import (
    active_alarms,
    alarm_cause,
    beat_age_ms,
    beat_interval_ms,
    feature,
    rate_bpm,
    rhythm,
    unusable,
)
from pulsewright.firmware.subset import int32s

from .backlog import SAMPLE_LOST, SAMPLE_OFF
from .intake import SENSOR_STARTING, Intake, intake_health
from .transmit_queue import (
    COUNTER_WRAP,
    Outbox,
    outbox_close,
    outbox_field,
    outbox_label,
    outbox_number,
    outbox_open,
    outbox_word,
)
from .watch import Watch, watch_open_line
from .words import (
    ALARM_WORDS,
    CAUSE_WORDS,
    CLASS_WORDS,
    FEATURE_WORDS,
    SENSOR_WORDS,
    SIGNAL_WORDS,
    WORD_AGE_MS,
    WORD_ALARM,
    WORD_ALARMS,
    WORD_BEAT,
    WORD_BPM,
    WORD_CAUSE,
    WORD_CLASS,
    WORD_CLEAR,
    WORD_DROPPED,
    WORD_INTERVAL_MS,
    WORD_KIND,
    WORD_LOST,
    WORD_N,
    WORD_OFF,
    WORD_RATE_PERMILLE,
    WORD_RAW,
    WORD_RHYTHM,
    WORD_SENSOR,
    WORD_SIGNAL,
    WORD_STATE,
    WORD_STATUS,
)

RAW_BATCH = min(SAMPLE_RATE // 10, 25)


class Bulletin:
    """What the host has been told."""

    def __init__(self) -> None:
        self.alarms = 0
        self.rhythm = RHYTHM_UNKNOWN
        self.health = SENSOR_STARTING
        self.lost = 0
        self.raw_first = 0
        self.raw_count = 0
        self.raw = int32s(RAW_BATCH)


def _tell_alarm(watch: Watch, out: Outbox, kind: int) -> None:
    raised = active_alarms(watch.monitor) & (1 << kind)
    watch_open_line(watch, out, WORD_ALARM if raised else WORD_CLEAR)
    outbox_label(out, WORD_KIND, ALARM_WORDS[kind])
    if raised:
        outbox_label(out, WORD_CAUSE, CAUSE_WORDS[alarm_cause(watch.monitor, kind)])
        outbox_field(out, WORD_BPM, rate_bpm(watch.monitor))
        for index in range(FEATURE_COUNT):
            outbox_field(out, FEATURE_WORDS[index], feature(watch.monitor, index))
    outbox_close(out)


def bulletin_events(told: Bulletin, watch: Watch, out: Outbox, events: int) -> None:
    if events & EVENT_QUALITY:
        watch_open_line(watch, out, WORD_SIGNAL)
        outbox_label(out, WORD_STATE, SIGNAL_WORDS[unusable(watch.monitor)])
        outbox_close(out)
    if events & EVENT_BEAT:
        watch_open_line(watch, out, WORD_BEAT)
        outbox_field(out, WORD_AGE_MS, beat_age_ms(watch.monitor))
        outbox_field(out, WORD_INTERVAL_MS, beat_interval_ms(watch.monitor))
        outbox_field(out, WORD_BPM, rate_bpm(watch.monitor))
        outbox_close(out)
    if rhythm(watch.monitor) != told.rhythm:
        told.rhythm = rhythm(watch.monitor)
        watch_open_line(watch, out, WORD_RHYTHM)
        outbox_label(out, WORD_CLASS, CLASS_WORDS[told.rhythm + 1])
        outbox_close(out)
    if events & EVENT_ALARMS:
        for kind in range(ALARM_KINDS):
            if (active_alarms(watch.monitor) ^ told.alarms) & (1 << kind):
                _tell_alarm(watch, out, kind)
        told.alarms = active_alarms(watch.monitor)


def bulletin_health(told: Bulletin, watch: Watch, out: Outbox, intake: Intake, sample: int) -> None:
    """The status repeats all that lasts, so a host that joins late or misses a line catches up."""
    if sample == SAMPLE_LOST:
        told.lost = (told.lost + 1) % COUNTER_WRAP
    health = intake_health(intake)
    if health != told.health:
        told.health = health
        watch_open_line(watch, out, WORD_SENSOR)
        outbox_label(out, WORD_STATE, SENSOR_WORDS[health])
        outbox_field(out, WORD_RATE_PERMILLE, intake.meter.permille)
        outbox_close(out)
    if watch.n % SAMPLE_RATE == 0:
        watch_open_line(watch, out, WORD_STATUS)
        outbox_field(out, WORD_BPM, rate_bpm(watch.monitor))
        outbox_label(out, WORD_SIGNAL, SIGNAL_WORDS[unusable(watch.monitor)])
        outbox_label(out, WORD_CLASS, CLASS_WORDS[rhythm(watch.monitor) + 1])
        outbox_field(out, WORD_ALARMS, active_alarms(watch.monitor))
        outbox_label(out, WORD_SENSOR, SENSOR_WORDS[health])
        outbox_field(out, WORD_RATE_PERMILLE, intake.meter.permille)
        outbox_field(out, WORD_LOST, told.lost)
        outbox_field(out, WORD_DROPPED, out.dropped)
        outbox_close(out)


def bulletin_raw(told: Bulletin, watch: Watch, out: Outbox, sample: int) -> None:
    if told.raw_count == 0:
        told.raw_first = watch.n
    told.raw[told.raw_count] = sample
    told.raw_count += 1
    if told.raw_count == RAW_BATCH:
        bulletin_flush(told, out)


def bulletin_flush(told: Bulletin, out: Outbox) -> None:
    """Send the raw samples that have been gathered."""
    outbox_open(out, WORD_RAW)
    outbox_field(out, WORD_N, told.raw_first)
    for index in range(told.raw_count):
        if told.raw[index] > SAMPLE_OFF:
            outbox_number(out, told.raw[index])
        else:
            outbox_word(out, WORD_OFF if told.raw[index] == SAMPLE_OFF else WORD_LOST)
    outbox_close(out)
    told.raw_count = 0
