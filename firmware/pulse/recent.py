"""How odd this wearer's pulse has been in the last minute or two, leaving out the last few seconds.

A lull or a burst means less in a wearer who has them all the time. Each field is a byte times 256.
"""

from ..dsp.octaves import OCTAVE, relative, to_byte
from ..dsp.windows import window_sum
from .baseline import Wearer
from .envelope import ENVELOPE_BLOCKS, Envelope
from .history import CLEAN_MATCH, History, history_match

FAST_MS = 480
SLOW_MS = 1200
SETTLED_BEAT = 9  # bursts count from this far back in the history


class Habits:
    """Peaks that fade in about 100 s, and shares of about 32 beats."""

    def __init__(self) -> None:
        self.run = 0  # blocks without half a usual upstroke
        self.lull = 0  # the longest such run, in 50 ms
        self.burst = 0  # the highest bpm over three intervals
        self.jolt = 0  # the steepest fall, against a usual upstroke
        self.fast = 0  # the share of beats that are clean and fast
        self.slow = 0


def _peak(held: int, value: int, rest: int) -> int:
    return max(held - ((held - (rest << 8)) >> 9), value << 8)


def habits_take_block(habits: Habits, envelope: Envelope, wearer: Wearer) -> None:
    """Take the block that is about to leave the envelope."""
    rise = wearer.rise >> 4
    oldest = envelope.rises[ENVELOPE_BLOCKS - 1]
    habits.run = min(habits.run + 4, 100) if oldest > 0 and oldest < rise - OCTAVE else 0
    habits.lull = _peak(habits.lull, habits.run, 0)
    habits.burst = _peak(habits.burst, 0, 40)
    habits.jolt = _peak(habits.jolt, relative(envelope.falls[ENVELOPE_BLOCKS - 1], rise), 96)


def habits_take_beat(habits: Habits, history: History) -> None:
    settled_ms = window_sum(history.intervals, SETTLED_BEAT, SETTLED_BEAT + 3)
    habits.burst = max(habits.burst, to_byte(180000 // settled_ms) << 8)
    clean = history_match(history, 0) >= CLEAN_MATCH
    habits.fast += (2040 if clean and history.intervals[0] < FAST_MS else 0) - (habits.fast >> 5)
    habits.slow += (2040 if clean and history.intervals[0] > SLOW_MS else 0) - (habits.slow >> 5)
