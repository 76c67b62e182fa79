"""Features of the last few beats, each a byte. In a ratio, 128 is equal and 144 is double."""

from ..config import UNUSED
from ..core.observation import LONGEST_MS
from ..dsp.octaves import log_size, relative, to_byte
from ..dsp.windows import window_below, window_max, window_min, window_steps, window_sum
from ..subset import Int32s, bound
from .baseline import Wearer
from .history import CLEAN_MATCH, HISTORY_BEATS, History, history_match
from .recent import Habits

SLOT_SILENCE = bound(UNUSED)  # time since the last beat, in 32 ms
SLOT_INTERVAL = bound(UNUSED)  # the last interval, in 16 ms
SLOT_RATE_4 = bound(UNUSED)  # bpm over the last 4 intervals
SLOT_RATE_16 = bound(UNUSED)  # bpm over the last 16 intervals
SLOT_SHORTEST_4 = bound(UNUSED)  # shortest of the last 4 intervals, in 8 ms
SLOT_LONGEST_4 = bound(UNUSED)  # longest of the last 4 intervals, in 32 ms
SLOT_RATE_CHANGE = bound(UNUSED)  # the last 4 intervals against the wearer's usual one
SLOT_BURST_NEWS = bound(UNUSED)  # 128 + bpm over 3 intervals, less the highest of late
SLOT_UNEVEN_4 = bound(UNUSED)  # mean change between the last 5 intervals, in 1/256 of their mean
SLOT_UNEVEN_BEFORE = bound(UNUSED)  # mean change between intervals 6 to 20, in 1/256 of their mean
SLOT_EVEN_RUN = bound(UNUSED)  # clean, evenly spaced beats in a row, up to 32

SLOT_SURE_FAST = bound(UNUSED)  # highest bpm over 4 of the last 8 intervals, less for poor shape
SLOT_SURE_FAST_8 = bound(UNUSED)  # highest bpm over 8 of the last 16 intervals, less for poor shape
SLOT_SURE_SLOW = bound(UNUSED)  # bpm over 4 intervals, more for poor shape, and hardly less for one pause
SLOT_CLEAN_FAST = bound(UNUSED)  # how many of the last 20 beats are clean and over 130 bpm
SLOT_POOREST_5 = bound(UNUSED)  # the poorest correlation of the last 5 beats, in 1/256
SLOT_SETTLED = bound(UNUSED)  # 1 if the last 5 beats are clean and at 50 to 120 bpm

SLOT_SIZE = bound(UNUSED)  # the last beat's size against the wearer's usual one
SLOT_SIZE_16 = bound(UNUSED)  # mean size of 16 beats against the usual one
SLOT_SMALLEST_4 = bound(UNUSED)  # smallest of 4 beats against the usual one
SLOT_SMALL_8 = bound(UNUSED)  # how many of the last 8 beats are under 0.6 of the usual size
SLOT_WOBBLE_BEFORE = bound(UNUSED)  # mean change of size in beats 5 to 20, in 1/64 octave
SLOT_LIKENESS = bound(UNUSED)  # the last beat's correlation with the wearer's template, in 1/256
SLOT_LIKENESS_4 = bound(UNUSED)  # mean correlation of 4 beats with the template, in 1/256
SLOT_LIKENESS_BEFORE = bound(UNUSED)  # mean correlation of beats 5 to 20 with the template, in 1/256
SLOT_REPEAT_4 = bound(UNUSED)  # mean correlation of 4 beats with the one before, in 1/256
SLOT_REPEAT_16 = bound(UNUSED)  # mean correlation of 16 beats with the one before, in 1/256

SLOT_USUAL_RATE = bound(UNUSED)  # the wearer's usual bpm
SLOT_USUAL_FAST = bound(UNUSED)  # share of recent beats that were clean and over 125 bpm, in 1/256
SLOT_USUAL_SLOW = bound(UNUSED)  # share of recent beats that were clean and under 50 bpm, in 1/256
SLOT_USUAL_LIKENESS = bound(UNUSED)  # how well the wearer's beats usually correlate, in 1/256
SLOT_USUAL_UNEVENNESS = bound(UNUSED)  # the wearer's usual change of interval, in 1/1024
SLOT_USUAL_WOBBLE = bound(UNUSED)  # the wearer's usual change of size, in 1/128 octave


def _bpm(history: History, intervals: int) -> int:
    return to_byte(60000 * intervals // window_sum(history.intervals, 0, intervals))


def _unevenness(history: History, first: int, last: int) -> int:
    steps = window_steps(history.intervals, first, last)
    return to_byte(256 * steps // window_sum(history.intervals, first + 1, last))


def _shortfall(history: History, beat: int, wanted: int) -> int:
    """How far the mean of a beat's two correlations is under `wanted`."""
    return max(wanted - ((history.likenesses[beat] + history.repeats[beat]) >> 1), 0)


def _stretched_ms(history: History, beat: int) -> int:
    return max(history.intervals[beat], 320) + 3 * _shortfall(history, beat, 180)


def _sure_fast(history: History, intervals: int) -> int:
    """Artefacts pass for fast beats, so a poorly shaped beat counts as a later one."""
    total = 0
    shortest = LONGEST_MS
    for i in range(2 * intervals):
        total += _stretched_ms(history, i)
        if i >= intervals - 1:
            shortest = min(shortest, total)
            total -= _stretched_ms(history, i - intervals + 1)
    return to_byte(60000 * intervals // shortest)


def _sure_slow(history: History) -> int:
    """Artefacts hide beats, so a poorly shaped beat counts as an earlier one."""
    total = 0
    for i in range(4):
        total += max(min(history.intervals[i], 1750) - 5 * _shortfall(history, i, 230), 200)
    return to_byte(240000 // total)


def _clean_fast(history: History) -> int:
    count = 0
    for i in range(HISTORY_BEATS):
        if history.intervals[i] < 460 and history_match(history, i) >= CLEAN_MATCH:
            count += 1
    return count


def _poorest(history: History) -> int:
    poorest = 255
    for i in range(5):
        poorest = min(poorest, history_match(history, i))
    return poorest


def is_settled(history: History, since_beat_ms: int) -> int:
    """1 if the rhythm is plainly normal."""
    four_ms = window_sum(history.intervals, 0, 4)
    return (
        1
        if four_ms > 2000 and four_ms < 4800 and since_beat_ms < 2000 and _poorest(history) >= CLEAN_MATCH
        else 0
    )


def _timing_features(history: History, wearer: Wearer, habits: Habits, features: Int32s) -> None:
    if SLOT_INTERVAL != UNUSED:
        features[SLOT_INTERVAL] = to_byte(history.intervals[0] >> 4)
    if SLOT_RATE_4 != UNUSED:
        features[SLOT_RATE_4] = _bpm(history, 4)
    if SLOT_RATE_16 != UNUSED:
        features[SLOT_RATE_16] = _bpm(history, 16)
    if SLOT_SHORTEST_4 != UNUSED:
        features[SLOT_SHORTEST_4] = to_byte(window_min(history.intervals, 0, 4) >> 3)
    if SLOT_LONGEST_4 != UNUSED:
        features[SLOT_LONGEST_4] = to_byte(window_max(history.intervals, 0, 4) >> 5)
    if SLOT_RATE_CHANGE != UNUSED:
        features[SLOT_RATE_CHANGE] = relative(
            log_size(window_sum(history.intervals, 0, 4) << 2), log_size(wearer.interval)
        )
    if SLOT_BURST_NEWS != UNUSED:
        features[SLOT_BURST_NEWS] = to_byte(128 + _bpm(history, 3) - (habits.burst >> 8))
    if SLOT_UNEVEN_4 != UNUSED:
        features[SLOT_UNEVEN_4] = _unevenness(history, 0, 5)
    if SLOT_UNEVEN_BEFORE != UNUSED:
        features[SLOT_UNEVEN_BEFORE] = _unevenness(history, 5, 20)
    if SLOT_EVEN_RUN != UNUSED:
        features[SLOT_EVEN_RUN] = history.even_run


def _evidence_features(history: History, since_beat_ms: int, features: Int32s) -> None:
    if SLOT_SILENCE != UNUSED:
        features[SLOT_SILENCE] = to_byte(since_beat_ms >> 5)
    if SLOT_SURE_FAST != UNUSED:
        features[SLOT_SURE_FAST] = _sure_fast(history, 4)
    if SLOT_SURE_FAST_8 != UNUSED:
        features[SLOT_SURE_FAST_8] = _sure_fast(history, 8)
    if SLOT_SURE_SLOW != UNUSED:
        features[SLOT_SURE_SLOW] = _sure_slow(history)
    if SLOT_CLEAN_FAST != UNUSED:
        features[SLOT_CLEAN_FAST] = _clean_fast(history)
    if SLOT_POOREST_5 != UNUSED:
        features[SLOT_POOREST_5] = _poorest(history)
    if SLOT_SETTLED != UNUSED:
        features[SLOT_SETTLED] = is_settled(history, since_beat_ms)


def _shape_features(history: History, usual: int, features: Int32s) -> None:
    if SLOT_SIZE != UNUSED:
        features[SLOT_SIZE] = relative(history.sizes[0], usual)
    if SLOT_SIZE_16 != UNUSED:
        features[SLOT_SIZE_16] = relative(window_sum(history.sizes, 0, 16) >> 4, usual)
    if SLOT_SMALLEST_4 != UNUSED:
        features[SLOT_SMALLEST_4] = relative(window_min(history.sizes, 0, 4), usual)
    if SLOT_SMALL_8 != UNUSED:
        features[SLOT_SMALL_8] = window_below(history.sizes, 0, 8, usual - 12)
    if SLOT_WOBBLE_BEFORE != UNUSED:
        features[SLOT_WOBBLE_BEFORE] = to_byte(window_steps(history.sizes, 4, 20) >> 2)
    if SLOT_LIKENESS != UNUSED:
        features[SLOT_LIKENESS] = history.likenesses[0]
    if SLOT_LIKENESS_4 != UNUSED:
        features[SLOT_LIKENESS_4] = window_sum(history.likenesses, 0, 4) >> 2
    if SLOT_LIKENESS_BEFORE != UNUSED:
        features[SLOT_LIKENESS_BEFORE] = window_sum(history.likenesses, 4, 20) >> 4
    if SLOT_REPEAT_4 != UNUSED:
        features[SLOT_REPEAT_4] = window_sum(history.repeats, 0, 4) >> 2
    if SLOT_REPEAT_16 != UNUSED:
        features[SLOT_REPEAT_16] = window_sum(history.repeats, 0, 16) >> 4


def _personal_features(wearer: Wearer, habits: Habits, features: Int32s) -> None:
    if SLOT_USUAL_RATE != UNUSED:
        features[SLOT_USUAL_RATE] = to_byte(960000 // max(wearer.interval, 1))
    if SLOT_USUAL_FAST != UNUSED:
        features[SLOT_USUAL_FAST] = to_byte(habits.fast >> 8)
    if SLOT_USUAL_SLOW != UNUSED:
        features[SLOT_USUAL_SLOW] = to_byte(habits.slow >> 8)
    if SLOT_USUAL_LIKENESS != UNUSED:
        features[SLOT_USUAL_LIKENESS] = wearer.likeness >> 4
    if SLOT_USUAL_UNEVENNESS != UNUSED:
        features[SLOT_USUAL_UNEVENNESS] = to_byte(wearer.unevenness >> 3)
    if SLOT_USUAL_WOBBLE != UNUSED:
        features[SLOT_USUAL_WOBBLE] = to_byte(wearer.wobble >> 1)


def beat_features(
    history: History, wearer: Wearer, habits: Habits, since_beat_ms: int, features: Int32s
) -> None:
    """Write the features that the model reads. `history` holds a beat."""
    _timing_features(history, wearer, habits, features)
    _evidence_features(history, since_beat_ms, features)
    _shape_features(history, wearer.size >> 4, features)
    _personal_features(wearer, habits, features)
