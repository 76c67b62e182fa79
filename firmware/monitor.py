"""A streaming monitor of the heart's rhythm. A research tool, not a medical device.

Give it every sample period exactly once, through push(), gap() or no_contact(). Each returns
EVENT_ bits that say which of the other calls has news. The caller owns all state.
"""

from .codes import (
    ALARM_KINDS,
    CAUSE_NONE,
    CAUSE_RULE,
    EVENT_ALARMS,
    EVENT_BEAT,
    EVENT_DECISION,
    EVENT_QUALITY,
    EXTREME_BRADYCARDIA,
    EXTREME_TACHYCARDIA,
    GAP,
    HIGH,
    NO_CONTACT,
    RHYTHM_UNKNOWN,
    USABLE,
    WARM_UP,
)
from .config import FEATURE_COUNT, SAMPLE_LIMIT, SAMPLE_RATE
from .core.activity import Activity, activity_add, activity_tick
from .core.alarms import (
    MAX_EXERTION,
    SETTLED_PACE,
    TICKS_PER_SECOND,
    Alarms,
    alarms_age,
    alarms_raise,
    alarms_vote,
)
from .core.forest import CLASS_COUNT, forest_vote
from .core.observation import MOVING_MILLI_G, Observation
from .core.rules import HIGH_BPM, LOW_BPM, Rules, rules_forget, rules_on_beat, rules_on_clock, rules_rate
from .core.variability import (
    Variability,
    variability_forget,
    variability_on_beat,
    variability_rmssd,
    variability_sdnn,
)
from .front_end import FrontEnd, front_end_push, front_end_restart
from .subset import int32s

BRIDGE_SAMPLES = SAMPLE_RATE // 25  # a gap of up to 40 ms is filled with the sample before it
MAX_GAP_SAMPLES = 3600 * SAMPLE_RATE  # samples; a longer gap has no further effect
MAX_MILLI_G = 32000
MIN_LIMIT_BPM = 20
MIDDLE_LIMIT_BPM = 100  # the highest low limit, and the lowest high one
MAX_LIMIT_BPM = 250


class Monitor:
    """The whole state of one monitor. Its fields are private."""

    def __init__(self) -> None:
        self.last_sample = 0
        self.missed = BRIDGE_SAMPLES + 1  # periods since then; starts as a gap too long to bridge
        self.tick_phase = 0
        self.unusable = WARM_UP
        self.rhythm = RHYTHM_UNKNOWN
        self.alarms = Alarms()
        self.rules = Rules()
        self.seen = Observation()
        self.votes = int32s(CLASS_COUNT)
        self.front = FrontEnd()
        self.activity = Activity()
        self.variability = Variability()


def _report(monitor: Monitor, reason: int, alarms_before: int) -> int:
    """Record the signal's quality. Returns the events for what has changed."""
    events = 0
    if reason != monitor.unusable:
        monitor.unusable = reason
        monitor.rhythm = RHYTHM_UNKNOWN
        variability_forget(monitor.variability)
        events |= EVENT_QUALITY
    if monitor.alarms.active != alarms_before:
        monitor.seen.alarming = monitor.alarms.active
        events |= EVENT_ALARMS
    return events


def _judge(monitor: Monitor, events: int) -> None:
    """Turn the front end's events into alarms."""
    if events & EVENT_BEAT:
        variability_on_beat(monitor.variability, monitor.seen)
        alarms_raise(monitor.alarms, rules_on_beat(monitor.rules, monitor.seen), CAUSE_RULE)
    if events & EVENT_DECISION:
        monitor.rhythm = forest_vote(monitor.seen.features, monitor.votes)
        if monitor.seen.unusable == USABLE:
            alarms_vote(monitor.alarms, monitor.votes)


def _tick(monitor: Monitor) -> None:
    monitor.tick_phase -= SAMPLE_RATE
    if monitor.activity.fresh:
        monitor.seen.activity = activity_tick(monitor.activity)
    effort = 1 if monitor.seen.activity >= MOVING_MILLI_G else -1
    monitor.alarms.exertion = max(0, min(monitor.alarms.exertion + effort, MAX_EXERTION))
    alarms_age(monitor.alarms, 1 if monitor.seen.unsettled else SETTLED_PACE)
    if monitor.seen.unusable == USABLE:
        alarms_raise(monitor.alarms, rules_on_clock(monitor.rules, monitor.seen), CAUSE_RULE)
    else:
        rules_forget(monitor.rules)


def _step(monitor: Monitor) -> int:
    monitor.seen.events = 0
    front_end_push(monitor.front, monitor.seen, monitor.last_sample)
    if monitor.seen.events:
        _judge(monitor, monitor.seen.events)
    return monitor.seen.events


def _resume(monitor: Monitor) -> int:
    """Bridge a short gap, or start afresh after a long one."""
    events = 0
    if monitor.missed > BRIDGE_SAMPLES:
        front_end_restart(monitor.front)
        rules_forget(monitor.rules)
    else:
        for left in range(monitor.missed, 0, -1):
            found = _step(monitor)
            if found & EVENT_BEAT:
                monitor.seen.beat_age_ms += left * 1000 // SAMPLE_RATE
            events |= found
    monitor.missed = 0
    return events


def _skip(monitor: Monitor, periods: int, reason: int) -> int:
    before = monitor.alarms.active
    monitor.missed = min(monitor.missed + periods, MAX_GAP_SAMPLES)
    monitor.tick_phase += periods * TICKS_PER_SECOND
    ticks = monitor.tick_phase // SAMPLE_RATE
    monitor.tick_phase -= ticks * SAMPLE_RATE
    alarms_age(monitor.alarms, ticks)
    while ticks and monitor.activity.fresh:
        monitor.seen.activity = activity_tick(monitor.activity)
        ticks -= 1
    return _report(monitor, reason, before)


def push(monitor: Monitor, sample: int) -> int:
    """Take the next sample, of up to 18 bits, with pulses pointing up. Returns EVENT_ bits."""
    before = monitor.alarms.active
    events = _resume(monitor) if monitor.missed else 0
    monitor.last_sample = max(-SAMPLE_LIMIT, min(sample, SAMPLE_LIMIT))
    events |= _step(monitor)
    monitor.tick_phase += TICKS_PER_SECOND
    if monitor.tick_phase >= SAMPLE_RATE:
        _tick(monitor)
    return events | _report(monitor, monitor.seen.unusable, before)


def gap(monitor: Monitor, lost: int) -> int:
    """Say that `lost` samples went missing. Returns EVENT_ bits."""
    if lost <= 0:
        return 0
    return _skip(monitor, min(lost, MAX_GAP_SAMPLES), GAP)


def no_contact(monitor: Monitor) -> int:
    """Spend one sample period in which the sensor itself reports no contact. Returns EVENT_ bits."""
    return _skip(monitor, 1, NO_CONTACT)


def accelerate(monitor: Monitor, x: int, y: int, z: int) -> None:
    """Take one reading of the accelerometer's three axes, in milli-g, with gravity left in."""
    activity_add(monitor.activity, x, y, z)


def set_activity(monitor: Monitor, milli_g: int) -> None:
    """Give the RMS acceleration of the last two seconds, less gravity. It holds until the next call."""
    monitor.activity.fresh = 0
    monitor.seen.activity = max(0, min(milli_g, MAX_MILLI_G))


def set_sensitivity(monitor: Monitor, level: int) -> None:
    """Choose the operating point: BALANCED (the default) or HIGH."""
    monitor.alarms.sensitivity = max(0, min(level, HIGH))


def set_rate_limits(monitor: Monitor, low_bpm: int, high_bpm: int) -> None:
    """Alarm under `low_bpm` (20 to 100, default 40) and over `high_bpm` (100 to 250, default 140)."""
    monitor.rules.low_bpm = max(MIN_LIMIT_BPM, min(low_bpm, MIDDLE_LIMIT_BPM))
    monitor.rules.high_bpm = max(MIDDLE_LIMIT_BPM, min(high_bpm, MAX_LIMIT_BPM))
    # The trees learnt the default limits, so a wider one is left to its rule.
    monitor.alarms.muted = 1 << EXTREME_BRADYCARDIA if low_bpm < LOW_BPM else 0
    if high_bpm > HIGH_BPM:
        monitor.alarms.muted |= 1 << EXTREME_TACHYCARDIA


def beat_age_ms(monitor: Monitor) -> int:
    """After EVENT_BEAT: how long before the latest sample the beat peaked."""
    return monitor.seen.beat_age_ms


def beat_interval_ms(monitor: Monitor) -> int:
    """After EVENT_BEAT: the time from the beat before, or 0 if that is unknown."""
    return monitor.seen.interval_ms


def rate_bpm(monitor: Monitor) -> int:
    """The rate over the last four intervals, or 0 if there is none to show."""
    return rules_rate(monitor.rules) if monitor.unusable == USABLE else 0


def rmssd_ms(monitor: Monitor) -> int:
    """RMSSD over the normal intervals among the last 32, or 0 if there is none to show."""
    return variability_rmssd(monitor.variability) if rate_bpm(monitor) else 0


def sdnn_ms(monitor: Monitor) -> int:
    """SDNN over the normal intervals among the last 32, or 0 if there is none to show."""
    return variability_sdnn(monitor.variability) if rate_bpm(monitor) else 0


def activity_milli_g(monitor: Monitor) -> int:
    """The activity that the monitor is going by, from accelerate() or set_activity()."""
    return monitor.seen.activity


def rhythm(monitor: Monitor) -> int:
    """The class that won the latest vote, or RHYTHM_UNKNOWN while the signal is unusable."""
    return monitor.rhythm if monitor.unusable == USABLE else RHYTHM_UNKNOWN


def unusable(monitor: Monitor) -> int:
    """USABLE, or the reason why the signal is not."""
    return monitor.unusable


def active_alarms(monitor: Monitor) -> int:
    """The alarms that are on: bit 1 << kind for each."""
    return monitor.alarms.active


def alarm_cause(monitor: Monitor, kind: int) -> int:
    """What raised the alarm of this kind, or CAUSE_NONE if it is off."""
    return monitor.alarms.cause[kind] if kind >= 0 and kind < ALARM_KINDS else CAUSE_NONE


def filtered(monitor: Monitor) -> int:
    """The latest output of the filters."""
    return monitor.seen.filtered


def feature(monitor: Monitor, index: int) -> int:
    """A feature of the latest decision, in the model's order; 0 for an index out of range."""
    return monitor.seen.features[index] if index >= 0 and index < FEATURE_COUNT else 0


def vote(monitor: Monitor, label: int) -> int:
    """A class's votes in the latest decision, in the model's order; 0 for a class out of range."""
    return monitor.votes[label] if label >= 0 and label < CLASS_COUNT else 0
