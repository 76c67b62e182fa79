"""Latches evidence into alarms, so that one episode is one alarm."""

from ..codes import (
    ALARM_KINDS,
    ASYSTOLE,
    BALANCED,
    CAUSE_NONE,
    CAUSE_TREES,
    EXTREME_TACHYCARDIA,
    HIGH,
    VENTRICULAR_FIBRILLATION,
    VENTRICULAR_TACHYCARDIA,
)
from ..config import ECG, PIPELINE
from ..subset import Int32s, Table, bound, uint8s
from .forest import CLASS_COUNT

CLASS_ALARMS: Table = bound((0,))  # each class's alarm bit, or 0
VOTE_THRESHOLDS: Table = bound((0, 0))  # votes that raise a class's alarm, a row per operating point
VOTES_HAVE_HYSTERESIS = bound(0)  # 1 if the trees themselves make it easier for an alarm to go on

TICKS_PER_SECOND = 4
# An alarm outlasts its last evidence by 20 s of a plainly normal rhythm, or by 60 s of anything else.
HOLD_TICKS = 60 * TICKS_PER_SECOND
SETTLED_PACE = 3  # ticks of hold that one tick of normal rhythm uses up

# A fast pulse is excused for about as long after exercise as the exercise lasted, up to three minutes.
MAX_EXERTION = 180 * TICKS_PER_SECOND
MIN_EXERTION = 10 * TICKS_PER_SECOND

# For each kind, the alarms of higher priority that keep the trees from raising it.
# An ECG shows a ventricular rhythm that follows a standstill, but a pulse cannot.
STANDSTILL = 0 if PIPELINE == ECG else 1 << ASYSTOLE
NO_PULSE = STANDSTILL | (1 << VENTRICULAR_FIBRILLATION)
SUPPRESSED_BY: Table = (0, 1 << ASYSTOLE, 1 << VENTRICULAR_TACHYCARDIA, NO_PULSE, STANDSTILL)


class Alarms:
    """Which alarms are on, why, and for how much longer."""

    def __init__(self) -> None:
        self.sensitivity = BALANCED
        self.muted = 0  # the kinds that the trees may not raise
        self.exertion = 0  # ticks of movement, less ticks of rest
        self.active = 0
        self.hold = uint8s(ALARM_KINDS)
        self.cause = uint8s(ALARM_KINDS)


def alarms_raise(alarms: Alarms, called: int, cause: int) -> None:
    """Raise or prolong the alarms whose bits are in `called`."""
    if alarms.exertion > MIN_EXERTION:
        called &= ~(1 << EXTREME_TACHYCARDIA)
    if called == 0:
        return
    for kind in range(ALARM_KINDS):
        if called & (1 << kind):
            if alarms.hold[kind] == 0:
                alarms.cause[kind] = cause
            alarms.hold[kind] = HOLD_TICKS
    alarms.active |= called


def alarms_vote(alarms: Alarms, votes: Int32s) -> None:
    """Raise the alarm that is furthest past its threshold. One that is on needs only HIGH's to stay on."""
    prolonged = 0
    called = 0
    widest = -1
    keeping = alarms.sensitivity if VOTES_HAVE_HYSTERESIS else HIGH
    for label in range(CLASS_COUNT):
        bit = CLASS_ALARMS[label] & ~alarms.muted
        if votes[label] >= VOTE_THRESHOLDS[keeping * CLASS_COUNT + label]:
            prolonged |= bit & alarms.active
        margin = votes[label] - VOTE_THRESHOLDS[alarms.sensitivity * CLASS_COUNT + label]
        if bit and margin > widest:
            widest = margin
            called = bit
    for kind in range(ALARM_KINDS):
        if called == 1 << kind and alarms.active & SUPPRESSED_BY[kind]:
            called = 0
    alarms_raise(alarms, prolonged | called, CAUSE_TREES)


def alarms_age(alarms: Alarms, ticks: int) -> None:
    """Let time pass, and clear the alarms whose evidence has run out."""
    if alarms.active == 0:
        return
    for kind in range(ALARM_KINDS):
        alarms.hold[kind] = max(alarms.hold[kind] - ticks, 0)
        if alarms.hold[kind] == 0:
            alarms.active &= ~(1 << kind)
            alarms.cause[kind] = CAUSE_NONE
