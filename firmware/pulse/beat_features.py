"""Features of the last few beats, each a byte. In a ratio, 128 is equal and 144 is double."""

from ..config import UNUSED
from ..core.observation import LONGEST_MS
from ..core.rules import MINUTE_MS
from ..dsp.octaves import log_size, relative, to_byte
from ..dsp.windows import window_below, window_max, window_min, window_steps, window_sum
from ..subset import Int32s, bound
from .baseline import Baseline
from .history import CLEAN_CORR, HISTORY_BEATS, MIN_FAST_INTERVAL_MS, History, history_best_corr
from .recent import BURST_INTERVALS, RecentBaseline

SLOT_SILENCE = bound(UNUSED)  # time since the last beat [ms: 32 * x]
SLOT_INTERVAL = bound(UNUSED)  # the last interval [ms: 16 * x]
SLOT_RATE_4 = bound(UNUSED)  # rate over the last 4 intervals [bpm: x]
SLOT_RATE_16 = bound(UNUSED)  # rate over the last 16 intervals [bpm: x]
SLOT_SHORTEST_4 = bound(UNUSED)  # shortest of the last 4 intervals [ms: 8 * x]
SLOT_SHORTEST_8 = bound(UNUSED)  # shortest of the last 8 intervals [ms: 4 * x]
SLOT_LONGEST_4 = bound(UNUSED)  # longest of the last 4 intervals [ms: 32 * x]
SLOT_RATE_CHANGE = bound(UNUSED)  # 4 intervals over the baseline [ratio: 2 ** ((x - 128) / 16)]
SLOT_BURST_NEWS = bound(UNUSED)  # rate over 3 intervals, less its recent peak [bpm: x - 128]
SLOT_UNEVEN_4 = bound(UNUSED)  # mean change between the last 5 intervals [%: x / 2.56]
SLOT_UNEVEN_BEFORE = bound(UNUSED)  # mean change between intervals 6 to 20 [%: x / 2.56]
SLOT_EVEN_RUN = bound(UNUSED)  # clean, regular beats in a row, up to 32 [beats: x]

SLOT_SURE_FAST = bound(UNUSED)  # fastest 4 of 8 intervals, less for poor shapes [bpm: x]
SLOT_SURE_FAST_8 = bound(UNUSED)  # fastest 8 of 16 intervals, less for poor shapes [bpm: x]
SLOT_SURE_SLOW = bound(UNUSED)  # rate of 4 intervals, more for poor shapes [bpm: x]
SLOT_CLEAN_FAST = bound(UNUSED)  # clean beats over 130 bpm, of the last 20 [beats: x]
SLOT_POOREST_5 = bound(UNUSED)  # the worst match of the last 5 beats [correlation: x / 256]
SLOT_SETTLED = bound(UNUSED)  # 1 if the last 5 beats are clean and at 50 to 120 bpm [flag: x]
SLOT_CALM = bound(UNUSED)  # 1 if they are also regular, and under 100 bpm [flag: x]

SLOT_SIZE = bound(UNUSED)  # last amplitude over the baseline [ratio: 2 ** ((x - 128) / 16)]
SLOT_SIZE_16 = bound(UNUSED)  # 16 amplitudes over the baseline [ratio: 2 ** ((x - 128) / 16)]
SLOT_SMALLEST_4 = bound(UNUSED)  # least of 4 amplitudes over baseline [ratio: 2 ** ((x - 128) / 16)]
SLOT_SMALL_8 = bound(UNUSED)  # beats of 8 under 0.6 of the baseline amplitude [beats: x]
SLOT_WOBBLE_BEFORE = bound(UNUSED)  # mean change of amplitude in beats 5 to 20 [octaves: x / 60]
SLOT_LIKENESS = bound(UNUSED)  # last beat against the template [correlation: x / 256]
SLOT_LIKENESS_4 = bound(UNUSED)  # last 4 beats against the template [correlation: x / 256]
SLOT_LIKENESS_BEFORE = bound(UNUSED)  # beats 5 to 20 against the template [correlation: x / 256]
SLOT_REPEAT_4 = bound(UNUSED)  # 4 beats, each against the one before [correlation: x / 256]
SLOT_REPEAT_16 = bound(UNUSED)  # 16 beats, each against the one before [correlation: x / 256]

SLOT_USUAL_RATE = bound(UNUSED)  # the wearer's baseline rate [bpm: x]
SLOT_USUAL_FAST = bound(UNUSED)  # share of recent beats that were clean and over 125 bpm [%: x / 2.56]
SLOT_USUAL_SLOW = bound(UNUSED)  # share of recent beats that were clean and under 50 bpm [%: x / 2.56]
SLOT_USUAL_LIKENESS = bound(UNUSED)  # the baseline match of the wearer's beats [correlation: x / 256]
SLOT_USUAL_UNEVENNESS = bound(UNUSED)  # the baseline change of interval from beat to beat [%: x / 5.12]
SLOT_USUAL_WOBBLE = bound(UNUSED)  # baseline change of amplitude between beats [octaves: x / 128]

# The quality-weighted rates move an interval by a penalty for each 1/256 of correlation that it lacks.
FAST_FULL_CORR = 180  # in 1/256
FAST_PENALTY_MS = 3
SLOW_FULL_CORR = 230  # in 1/256
SLOW_PENALTY_MS = 5
SLOW_MIN_INTERVAL_MS = 200
SLOW_MAX_INTERVAL_MS = 1750

CLEAN_FAST_MS = 460  # 130 bpm
NORMAL_MIN_INTERVAL_MS = 500  # 120 bpm
NORMAL_MAX_INTERVAL_MS = 1200  # 50 bpm
NORMAL_MAX_SILENCE_MS = 2000
CALM_MIN_INTERVAL_MS = 600  # 100 bpm
CALM_REGULAR_BEATS = 3
SMALL_BEAT_DROP = 12  # in 1/16 octave under the baseline: 0.6 of it


def _bpm(history: History, intervals: int) -> int:
    return to_byte(MINUTE_MS * intervals // window_sum(history.intervals, 0, intervals))


def _irregularity(history: History, first: int, last: int) -> int:
    steps = window_steps(history.intervals, first, last)
    return to_byte(256 * steps // window_sum(history.intervals, first + 1, last))


def _shortfall(history: History, beat: int, wanted: int) -> int:
    """How far the mean of a beat's two correlations is under `wanted`."""
    return max(wanted - ((history.template_corrs[beat] + history.previous_corrs[beat]) >> 1), 0)


def _penalised_ms(history: History, beat: int) -> int:
    penalty_ms = FAST_PENALTY_MS * _shortfall(history, beat, FAST_FULL_CORR)
    return max(history.intervals[beat], MIN_FAST_INTERVAL_MS) + penalty_ms


def _weighted_fast_bpm(history: History, intervals: int) -> int:
    """Artefacts pass for fast beats, so a poorly shaped beat counts as a later one."""
    total = 0
    shortest = LONGEST_MS
    for i in range(2 * intervals):
        total += _penalised_ms(history, i)
        if i >= intervals - 1:
            shortest = min(shortest, total)
            total -= _penalised_ms(history, i - intervals + 1)
    return to_byte(MINUTE_MS * intervals // shortest)


def _weighted_slow_bpm(history: History) -> int:
    """Artefacts hide beats, so a poorly shaped beat counts as an earlier one."""
    total = 0
    for i in range(4):
        penalty_ms = SLOW_PENALTY_MS * _shortfall(history, i, SLOW_FULL_CORR)
        total += max(min(history.intervals[i], SLOW_MAX_INTERVAL_MS) - penalty_ms, SLOW_MIN_INTERVAL_MS)
    return to_byte(MINUTE_MS * 4 // total)


def _clean_fast(history: History) -> int:
    count = 0
    for i in range(HISTORY_BEATS):
        if history.intervals[i] < CLEAN_FAST_MS and history_best_corr(history, i) >= CLEAN_CORR:
            count += 1
    return count


def _min_recent_corr(history: History) -> int:
    lowest = 255
    for i in range(5):
        lowest = min(lowest, history_best_corr(history, i))
    return lowest


def _is_settled(history: History, since_beat_ms: int) -> int:
    four_ms = window_sum(history.intervals, 0, 4)
    if four_ms <= 4 * NORMAL_MIN_INTERVAL_MS or four_ms >= 4 * NORMAL_MAX_INTERVAL_MS:
        return 0
    return 1 if since_beat_ms < NORMAL_MAX_SILENCE_MS and _min_recent_corr(history) >= CLEAN_CORR else 0


def is_calm(history: History, since_beat_ms: int) -> int:
    """1 if the rhythm is plainly normal. A fibrillating heart between two bursts is not."""
    if (
        history.regular_run < CALM_REGULAR_BEATS
        or window_sum(history.intervals, 0, 4) <= 4 * CALM_MIN_INTERVAL_MS
    ):
        return 0
    return _is_settled(history, since_beat_ms)


def _timing_features(history: History, baseline: Baseline, recent: RecentBaseline, features: Int32s) -> None:
    if SLOT_INTERVAL != UNUSED:
        features[SLOT_INTERVAL] = to_byte(history.intervals[0] >> 4)
    if SLOT_RATE_4 != UNUSED:
        features[SLOT_RATE_4] = _bpm(history, 4)
    if SLOT_RATE_16 != UNUSED:
        features[SLOT_RATE_16] = _bpm(history, 16)
    if SLOT_SHORTEST_4 != UNUSED:
        features[SLOT_SHORTEST_4] = to_byte(window_min(history.intervals, 0, 4) >> 3)
    if SLOT_SHORTEST_8 != UNUSED:
        features[SLOT_SHORTEST_8] = to_byte(window_min(history.intervals, 0, 8) >> 2)
    if SLOT_LONGEST_4 != UNUSED:
        features[SLOT_LONGEST_4] = to_byte(window_max(history.intervals, 0, 4) >> 5)
    if SLOT_RATE_CHANGE != UNUSED:
        features[SLOT_RATE_CHANGE] = relative(
            log_size(window_sum(history.intervals, 0, 4) << 2), log_size(baseline.interval)
        )
    if SLOT_BURST_NEWS != UNUSED:
        features[SLOT_BURST_NEWS] = to_byte(128 + _bpm(history, BURST_INTERVALS) - (recent.burst >> 8))
    if SLOT_UNEVEN_4 != UNUSED:
        features[SLOT_UNEVEN_4] = _irregularity(history, 0, 5)
    if SLOT_UNEVEN_BEFORE != UNUSED:
        features[SLOT_UNEVEN_BEFORE] = _irregularity(history, 5, 20)
    if SLOT_EVEN_RUN != UNUSED:
        features[SLOT_EVEN_RUN] = history.regular_run


def _weighed_features(history: History, since_beat_ms: int, features: Int32s) -> None:
    if SLOT_SILENCE != UNUSED:
        features[SLOT_SILENCE] = to_byte(since_beat_ms >> 5)
    if SLOT_SURE_FAST != UNUSED:
        features[SLOT_SURE_FAST] = _weighted_fast_bpm(history, 4)
    if SLOT_SURE_FAST_8 != UNUSED:
        features[SLOT_SURE_FAST_8] = _weighted_fast_bpm(history, 8)
    if SLOT_SURE_SLOW != UNUSED:
        features[SLOT_SURE_SLOW] = _weighted_slow_bpm(history)
    if SLOT_CLEAN_FAST != UNUSED:
        features[SLOT_CLEAN_FAST] = _clean_fast(history)
    if SLOT_POOREST_5 != UNUSED:
        features[SLOT_POOREST_5] = _min_recent_corr(history)
    if SLOT_SETTLED != UNUSED:
        features[SLOT_SETTLED] = _is_settled(history, since_beat_ms)
    if SLOT_CALM != UNUSED:
        features[SLOT_CALM] = is_calm(history, since_beat_ms)


def _shape_features(history: History, baseline_size: int, features: Int32s) -> None:
    if SLOT_SIZE != UNUSED:
        features[SLOT_SIZE] = relative(history.sizes[0], baseline_size)
    if SLOT_SIZE_16 != UNUSED:
        features[SLOT_SIZE_16] = relative(window_sum(history.sizes, 0, 16) >> 4, baseline_size)
    if SLOT_SMALLEST_4 != UNUSED:
        features[SLOT_SMALLEST_4] = relative(window_min(history.sizes, 0, 4), baseline_size)
    if SLOT_SMALL_8 != UNUSED:
        features[SLOT_SMALL_8] = window_below(history.sizes, 0, 8, baseline_size - SMALL_BEAT_DROP)
    if SLOT_WOBBLE_BEFORE != UNUSED:
        features[SLOT_WOBBLE_BEFORE] = to_byte(window_steps(history.sizes, 4, 20) >> 2)
    if SLOT_LIKENESS != UNUSED:
        features[SLOT_LIKENESS] = history.template_corrs[0]
    if SLOT_LIKENESS_4 != UNUSED:
        features[SLOT_LIKENESS_4] = window_sum(history.template_corrs, 0, 4) >> 2
    if SLOT_LIKENESS_BEFORE != UNUSED:
        features[SLOT_LIKENESS_BEFORE] = window_sum(history.template_corrs, 4, 20) >> 4
    if SLOT_REPEAT_4 != UNUSED:
        features[SLOT_REPEAT_4] = window_sum(history.previous_corrs, 0, 4) >> 2
    if SLOT_REPEAT_16 != UNUSED:
        features[SLOT_REPEAT_16] = window_sum(history.previous_corrs, 0, 16) >> 4


def _baseline_features(baseline: Baseline, recent: RecentBaseline, features: Int32s) -> None:
    if SLOT_USUAL_RATE != UNUSED:
        features[SLOT_USUAL_RATE] = to_byte(MINUTE_MS * 16 // max(baseline.interval, 1))
    if SLOT_USUAL_FAST != UNUSED:
        features[SLOT_USUAL_FAST] = to_byte(recent.fast >> 8)
    if SLOT_USUAL_SLOW != UNUSED:
        features[SLOT_USUAL_SLOW] = to_byte(recent.slow >> 8)
    if SLOT_USUAL_LIKENESS != UNUSED:
        features[SLOT_USUAL_LIKENESS] = baseline.corr >> 4
    if SLOT_USUAL_UNEVENNESS != UNUSED:
        features[SLOT_USUAL_UNEVENNESS] = to_byte(baseline.irregularity >> 3)
    if SLOT_USUAL_WOBBLE != UNUSED:
        features[SLOT_USUAL_WOBBLE] = to_byte(baseline.size_change >> 1)


def beat_features(
    history: History, baseline: Baseline, recent: RecentBaseline, since_beat_ms: int, features: Int32s
) -> None:
    """Write the features that the model reads. `history` holds a beat."""
    _timing_features(history, baseline, recent, features)
    _weighed_features(history, since_beat_ms, features)
    _shape_features(history, baseline.size >> 4, features)
    _baseline_features(baseline, recent, features)
