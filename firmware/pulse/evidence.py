"""Running evidence that fast or slow beats are the heart's own, and not artefacts. Each feature is a byte.

Artefacts come in spells, so the last minute says much about the last beats. Each running mean is of a
byte, times 256. A build keeps only those that its model reads.
"""

from ..codes import WARM_UP
from ..config import UNUSED
from ..core.observation import Observation
from ..dsp.octaves import log_size, relative
from ..subset import Int32s, bound
from .history import CLEAN_CORR, MIN_FAST_INTERVAL_MS, History, history_best_corr

SLOT_RECENT_UNUSABLE = bound(UNUSED)  # share of about the last 50 s that was unusable [%: x / 2.56]
SLOT_MOVEMENT = bound(UNUSED)  # peak of activity, fading in 3 s; 0 for a still wearer [milli-g: x]
SLOT_FAST_CUSUM = bound(UNUSED)  # cumulative sum of how early well-shaped beats came [ms: 8 * x]
SLOT_MATCH_64 = bound(UNUSED)  # the better match of each of about 64 beats [correlation: x / 256]
SLOT_SLOW_LIKENESS = bound(UNUSED)  # beats under 120 bpm against the template [correlation: x / 256]
SLOT_FILLING = bound(UNUSED)  # how far amplitude follows the interval before it [octaves: (x - 128) / 256]
SLOT_OVER_NOISE = bound(UNUSED)  # about 8 beats over the noise floor [ratio: 2 ** ((x - 128) / 16)]

# Each mean is of about 2^shift blocks or beats.
UNUSABLE_SHIFT = 8
MOVEMENT_SHIFT = 4
MATCH_SHIFT = 6
SLOW_LIKENESS_SHIFT = 3
FILLING_SHIFT = 5
OVER_NOISE_SHIFT = 3

STILL_MILLI_G = 32  # less is an accelerometer's own noise, which must not tell that there is one

CUSUM_INTERVAL_MS = 520  # 115 bpm: an earlier beat adds to the sum
CUSUM_FULL_CORR = 230  # in 1/256
CUSUM_PENALTY_MS = 2  # for each 1/256 of correlation that a beat lacks
MAX_CUSUM_DROP_MS = 200  # so one missed beat does not end a run
MAX_CUSUM_MS = 255 * 8

SLOW_BEAT_MS = 500
MAX_FILLING = 7  # in 1/16 octave


class Evidence:
    """It outlasts a loss of contact, which is itself a sign of artefacts."""

    def __init__(self) -> None:
        self.unusable = 0
        self.movement = 0
        self.cusum_ms = 0
        self.match = CLEAN_CORR << 8
        self.slow_likeness = CLEAN_CORR << 8
        self.filling = 128 << 8
        self.over_noise = 128 << 8


def _follow(mean: int, value: int, shift: int) -> int:
    return mean + (((value << 8) - mean) >> shift)


def evidence_take_block(evidence: Evidence, seen: Observation) -> None:
    if SLOT_RECENT_UNUSABLE != UNUSED:
        evidence.unusable = _follow(evidence.unusable, 255 if seen.unusable > WARM_UP else 0, UNUSABLE_SHIFT)
    if SLOT_MOVEMENT != UNUSED:
        evidence.movement = max(_follow(evidence.movement, 0, MOVEMENT_SHIFT), min(seen.activity, 255) << 8)


def _filling(history: History) -> int:
    """A heart that has had less time to fill ejects less. An artefact's size owes nothing to its timing."""
    later = log_size(history.intervals[0]) - log_size(history.intervals[1])
    taller = history.sizes[0] - history.sizes[1]
    change = min(min(abs(later), abs(taller)), MAX_FILLING)
    return 128 + 16 * (change if later * taller > 0 else -change)


def evidence_take_beat(evidence: Evidence, history: History, noise_floor: int) -> None:
    """Take the newest beat of the history. `noise_floor` is the log size that noise reaches."""
    corr = history_best_corr(history, 0)
    if SLOT_FAST_CUSUM != UNUSED:
        early_ms = CUSUM_INTERVAL_MS - max(history.intervals[0], MIN_FAST_INTERVAL_MS)
        early_ms -= CUSUM_PENALTY_MS * max(CUSUM_FULL_CORR - corr, 0)
        evidence.cusum_ms = max(0, min(evidence.cusum_ms + max(early_ms, -MAX_CUSUM_DROP_MS), MAX_CUSUM_MS))
    if SLOT_MATCH_64 != UNUSED:
        evidence.match = _follow(evidence.match, corr, MATCH_SHIFT)
    if SLOT_SLOW_LIKENESS != UNUSED and history.intervals[0] >= SLOW_BEAT_MS:
        evidence.slow_likeness = _follow(
            evidence.slow_likeness, history.template_corrs[0], SLOW_LIKENESS_SHIFT
        )
    if SLOT_FILLING != UNUSED:
        evidence.filling = _follow(evidence.filling, _filling(history), FILLING_SHIFT)
    if SLOT_OVER_NOISE != UNUSED:
        over_noise = relative(history.sizes[0], noise_floor)
        evidence.over_noise = _follow(evidence.over_noise, over_noise, OVER_NOISE_SHIFT)


def evidence_features(evidence: Evidence, features: Int32s) -> None:
    """Write the features that the model reads."""
    if SLOT_RECENT_UNUSABLE != UNUSED:
        features[SLOT_RECENT_UNUSABLE] = evidence.unusable >> 8
    if SLOT_MOVEMENT != UNUSED:
        features[SLOT_MOVEMENT] = evidence.movement >> 8 if evidence.movement >= STILL_MILLI_G << 8 else 0
    if SLOT_FAST_CUSUM != UNUSED:
        features[SLOT_FAST_CUSUM] = evidence.cusum_ms >> 3
    if SLOT_MATCH_64 != UNUSED:
        features[SLOT_MATCH_64] = evidence.match >> 8
    if SLOT_SLOW_LIKENESS != UNUSED:
        features[SLOT_SLOW_LIKENESS] = evidence.slow_likeness >> 8
    if SLOT_FILLING != UNUSED:
        features[SLOT_FILLING] = evidence.filling >> 8
    if SLOT_OVER_NOISE != UNUSED:
        features[SLOT_OVER_NOISE] = evidence.over_noise >> 8
