"""The baseline of pauses, bursts and transients over the last minute or two, less the last few seconds.

A pause or a burst means less in a wearer who has them all the time. Each peak and share is a byte
times 256.
"""

from ..core.rules import MINUTE_MS
from ..dsp.octaves import OCTAVE, relative, to_byte
from ..dsp.windows import window_sum
from .baseline import Baseline
from .envelope import ENVELOPE_BLOCKS, Envelope
from .history import CLEAN_CORR, History, history_best_corr

FAST_MS = 480
SLOW_MS = 1200
SHARE_SHIFT = 5  # a share of about 2^5 beats
SHARE_PER_BEAT = (255 << 8) >> SHARE_SHIFT  # in 1/65536

PAUSE_DROP = OCTAVE  # in 1/16 octave; in a pause, every rise is this far under the baseline upstroke
PAUSE_UNITS_PER_BLOCK = 4  # in 50 ms
MAX_PAUSE_UNITS = 100  # in 50 ms
BURST_INTERVALS = 3
BURST_DELAY_BEATS = 9  # bursts count from this far back in the history

PEAK_DECAY_SHIFT = 9  # a time constant of 2^9 blocks
RESTING_BURST_BPM = 40  # what the peaks decay to
RESTING_TRANSIENT = 128 - 2 * OCTAVE  # as a ratio feature: a quarter of the baseline upstroke


class RecentBaseline:
    """Peak holds that decay in about 100 s, and shares of about 32 beats."""

    def __init__(self) -> None:
        self.run = 0  # time without half a baseline upstroke, in 50 ms
        self.pause = 0  # the longest such run, in 50 ms
        self.burst = 0  # the highest bpm over three intervals
        self.transient = 0  # the steepest fall, against the baseline upstroke
        self.fast = 0  # the share of beats that are clean and fast
        self.slow = 0


def _peak_hold(held: int, value: int, rest: int) -> int:
    return max(held - ((held - (rest << 8)) >> PEAK_DECAY_SHIFT), value << 8)


def recent_take_block(recent: RecentBaseline, envelope: Envelope, baseline: Baseline) -> None:
    """Take the block that is about to leave the envelope."""
    rise = baseline.rise >> 4
    oldest = envelope.rises[ENVELOPE_BLOCKS - 1]
    paused = oldest > 0 and oldest < rise - PAUSE_DROP
    recent.run = min(recent.run + PAUSE_UNITS_PER_BLOCK, MAX_PAUSE_UNITS) if paused else 0
    recent.pause = _peak_hold(recent.pause, recent.run, 0)
    recent.burst = _peak_hold(recent.burst, 0, RESTING_BURST_BPM)
    fall = relative(envelope.falls[ENVELOPE_BLOCKS - 1], rise)
    recent.transient = _peak_hold(recent.transient, fall, RESTING_TRANSIENT)


def recent_take_beat(recent: RecentBaseline, history: History) -> None:
    burst_ms = window_sum(history.intervals, BURST_DELAY_BEATS, BURST_DELAY_BEATS + BURST_INTERVALS)
    recent.burst = max(recent.burst, to_byte(MINUTE_MS * BURST_INTERVALS // burst_ms) << 8)
    clean = history_best_corr(history, 0) >= CLEAN_CORR
    fast = clean and history.intervals[0] < FAST_MS
    slow = clean and history.intervals[0] > SLOW_MS
    recent.fast += (SHARE_PER_BEAT if fast else 0) - (recent.fast >> SHARE_SHIFT)
    recent.slow += (SHARE_PER_BEAT if slow else 0) - (recent.slow >> SHARE_SHIFT)
