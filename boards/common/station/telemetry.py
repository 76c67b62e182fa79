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

from .acquisition import SENSOR_STARTING, Acquisition, acquisition_health
from .channel import Channel, channel_open_line
from .sample_queue import SAMPLE_LOST, SAMPLE_OFF
from .string_table import (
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
from .transmit_queue import (
    COUNTER_WRAP,
    TransmitQueue,
    transmit_close,
    transmit_field,
    transmit_label,
    transmit_number,
    transmit_open,
    transmit_word,
)

RAW_BATCH = min(SAMPLE_RATE // 10, 25)


class Telemetry:
    """What the host has been told."""

    def __init__(self) -> None:
        self.alarms = 0
        self.rhythm = RHYTHM_UNKNOWN
        self.health = SENSOR_STARTING
        self.lost = 0
        self.raw_first = 0
        self.raw_count = 0
        self.raw = int32s(RAW_BATCH)


def _send_alarm(channel: Channel, out: TransmitQueue, kind: int) -> None:
    raised = active_alarms(channel.monitor) & (1 << kind)
    channel_open_line(channel, out, WORD_ALARM if raised else WORD_CLEAR)
    transmit_label(out, WORD_KIND, ALARM_WORDS[kind])
    if raised:
        transmit_label(out, WORD_CAUSE, CAUSE_WORDS[alarm_cause(channel.monitor, kind)])
        transmit_field(out, WORD_BPM, rate_bpm(channel.monitor))
        for index in range(FEATURE_COUNT):
            transmit_field(out, FEATURE_WORDS[index], feature(channel.monitor, index))
    transmit_close(out)


def telemetry_events(telemetry: Telemetry, channel: Channel, out: TransmitQueue, events: int) -> None:
    if events & EVENT_QUALITY:
        channel_open_line(channel, out, WORD_SIGNAL)
        transmit_label(out, WORD_STATE, SIGNAL_WORDS[unusable(channel.monitor)])
        transmit_close(out)
    if events & EVENT_BEAT:
        channel_open_line(channel, out, WORD_BEAT)
        transmit_field(out, WORD_AGE_MS, beat_age_ms(channel.monitor))
        transmit_field(out, WORD_INTERVAL_MS, beat_interval_ms(channel.monitor))
        transmit_field(out, WORD_BPM, rate_bpm(channel.monitor))
        transmit_close(out)
    if rhythm(channel.monitor) != telemetry.rhythm:
        telemetry.rhythm = rhythm(channel.monitor)
        channel_open_line(channel, out, WORD_RHYTHM)
        transmit_label(out, WORD_CLASS, CLASS_WORDS[telemetry.rhythm + 1])
        transmit_close(out)
    if events & EVENT_ALARMS:
        for kind in range(ALARM_KINDS):
            if (active_alarms(channel.monitor) ^ telemetry.alarms) & (1 << kind):
                _send_alarm(channel, out, kind)
        telemetry.alarms = active_alarms(channel.monitor)


def telemetry_health(
    telemetry: Telemetry, channel: Channel, out: TransmitQueue, acquisition: Acquisition, sample: int
) -> None:
    """The status repeats all that lasts, so a host that joins late or misses a line catches up."""
    if sample == SAMPLE_LOST:
        telemetry.lost = (telemetry.lost + 1) % COUNTER_WRAP
    health = acquisition_health(acquisition)
    if health != telemetry.health:
        telemetry.health = health
        channel_open_line(channel, out, WORD_SENSOR)
        transmit_label(out, WORD_STATE, SENSOR_WORDS[health])
        transmit_field(out, WORD_RATE_PERMILLE, acquisition.meter.permille)
        transmit_close(out)
    if channel.n % SAMPLE_RATE == 0:
        channel_open_line(channel, out, WORD_STATUS)
        transmit_field(out, WORD_BPM, rate_bpm(channel.monitor))
        transmit_label(out, WORD_SIGNAL, SIGNAL_WORDS[unusable(channel.monitor)])
        transmit_label(out, WORD_CLASS, CLASS_WORDS[rhythm(channel.monitor) + 1])
        transmit_field(out, WORD_ALARMS, active_alarms(channel.monitor))
        transmit_label(out, WORD_SENSOR, SENSOR_WORDS[health])
        transmit_field(out, WORD_RATE_PERMILLE, acquisition.meter.permille)
        transmit_field(out, WORD_LOST, telemetry.lost)
        transmit_field(out, WORD_DROPPED, out.dropped)
        transmit_close(out)


def telemetry_raw(telemetry: Telemetry, channel: Channel, out: TransmitQueue, sample: int) -> None:
    if telemetry.raw_count == 0:
        telemetry.raw_first = channel.n
    telemetry.raw[telemetry.raw_count] = sample
    telemetry.raw_count += 1
    if telemetry.raw_count == RAW_BATCH:
        telemetry_flush(telemetry, out)


def telemetry_flush(telemetry: Telemetry, out: TransmitQueue) -> None:
    """Send the raw samples that have been gathered."""
    transmit_open(out, WORD_RAW)
    transmit_field(out, WORD_N, telemetry.raw_first)
    for index in range(telemetry.raw_count):
        if telemetry.raw[index] > SAMPLE_OFF:
            transmit_number(out, telemetry.raw[index])
        else:
            transmit_word(out, WORD_OFF if telemetry.raw[index] == SAMPLE_OFF else WORD_LOST)
    transmit_close(out)
    telemetry.raw_count = 0
