"""The wearer's baseline. It is learnt from clean beats, and never during an alarm.

Each field is a running mean, times 16, of a value under 2^15.
"""

from ..dsp.octaves import OCTAVE
from ..dsp.windows import window_max, window_min
from .envelope import RECENT_BLOCKS, Envelope, envelope_line_length
from .history import CLEAN_CORR, MAX_AVERAGED_INTERVAL_MS, History, history_best_corr
from .sensor import Sensor
from .shape import Shapes, shapes_learn

MATCHING_CORR = 230  # in 1/256: a correlation of 0.9 with the template
ON_TIME_SHIFT = 2  # a matching beat is also within 1 / 2^2 of the baseline interval
GAIN_CHANGE_BEATS = 10  # so many matching beats at another size mean that the gain has changed
GAIN_CHANGE_SHIFT = 2  # the sizes then follow in about 2^2 beats
MAX_LEARNING_SHIFT = 5  # the count of learnt beats stops at 2^5
INITIAL_BEATS = 8  # until then, no size is an outlier
OUTLIER_SIZE = OCTAVE  # in 1/16 octave from the baseline; such a beat has half the weight
MAX_IRREGULARITY = 128  # in 1/256 of the interval
MAX_SIZE_CHANGE = 2 * OCTAVE  # in 1/16 octave


class Baseline:
    """Sizes are log sizes."""

    def __init__(self) -> None:
        self.learnt = 0  # beats, up to 2^MAX_LEARNING_SHIFT
        self.matching = 0  # beats in a row that match the template and the interval
        self.interval = 0
        self.size = 0
        self.rise = 0
        self.line_length = 0
        self.hf_noise = 0
        self.raw_difference = 0
        # The pulse's variability. Every usable beat counts towards these, clean or not.
        self.corr = 0
        self.irregularity = 0
        self.size_change = 0


def _running_mean(mean: int, value: int, shift: int) -> int:
    return mean + (((value << 4) - mean + ((1 << shift) >> 1)) >> shift)


def _learn_variability(baseline: Baseline, history: History, shift: int) -> None:
    newest = history.intervals[0]
    irregularity = abs(newest - history.intervals[1]) * 512 // (newest + history.intervals[1])
    size_change = abs(history.sizes[0] - history.sizes[1])
    baseline.corr = _running_mean(baseline.corr, history_best_corr(history, 0), shift)
    baseline.irregularity = _running_mean(baseline.irregularity, min(irregularity, MAX_IRREGULARITY), shift)
    baseline.size_change = _running_mean(baseline.size_change, min(size_change, MAX_SIZE_CHANGE), shift)


def baseline_learn(
    baseline: Baseline, history: History, shapes: Shapes, envelope: Envelope, sensor: Sensor
) -> None:
    """Learn from the newest beat: quickly at first, then over about 32 beats."""
    shift = 0
    while baseline.learnt >> shift:
        shift += 1
    _learn_variability(baseline, history, shift)
    off_time = abs(history.intervals[0] - (baseline.interval >> 4)) > baseline.interval >> (4 + ON_TIME_SHIFT)
    matching = history.template_corrs[0] >= MATCHING_CORR and not off_time
    baseline.matching = min(baseline.matching + 1, GAIN_CHANGE_BEATS) if matching else 0
    if baseline.learnt and history_best_corr(history, 0) < CLEAN_CORR:
        return
    baseline.learnt = min(baseline.learnt + 1, 1 << MAX_LEARNING_SHIFT)
    shapes_learn(shapes, shift)
    baseline.interval = _running_mean(
        baseline.interval, min(history.intervals[0], MAX_AVERAGED_INTERVAL_MS), shift
    )
    if abs(history.sizes[0] - (baseline.size >> 4)) > OUTLIER_SIZE and baseline.learnt > INITIAL_BEATS:
        shift = GAIN_CHANGE_SHIFT if baseline.matching == GAIN_CHANGE_BEATS else shift + 1
    baseline.size = _running_mean(baseline.size, history.sizes[0], shift)
    baseline.rise = _running_mean(baseline.rise, window_max(envelope.rises, 0, RECENT_BLOCKS), shift)
    baseline.line_length = _running_mean(baseline.line_length, envelope_line_length(envelope), shift)
    baseline.hf_noise = _running_mean(
        baseline.hf_noise, window_min(envelope.hf_noises, 0, RECENT_BLOCKS), shift
    )
    baseline.raw_difference = _running_mean(baseline.raw_difference, sensor.raw_difference, shift)
