"""The features of the last eight seconds of ECG, each from 0 to 255.

Each second adds a row to a ring: the waveform's measures, then sums over that second's beats. At most
eight beats end in a second and each adds under 2^10, so a row fits 16 bits.
"""

from ..config import UNUSED
from ..dsp.intmath import log2_q8
from ..subset import Int32s, bound, int16s
from .qrs import EcgDetector
from .template import ECG_MATCH_Q8, ECG_NARROW_WIDTH, EcgTemplate
from .waveform import EcgWaveform, ecg_low_slope_ticks

SLOT_VF_LEAK = bound(UNUSED)  # VF filter leakage, which is low for a sine [ratio: x / 255]
SLOT_CALM_SHARE = bound(UNUSED)  # isoelectric time: slope under an eighth of the steepest [%: x / 2.46]
SLOT_LEVEL_SHARE = bound(UNUSED)  # low-slope time: slope under half the mean [%: x / 2.46]
SLOT_WAVE_BEND = bound(UNUSED)  # curvature: second differences over first [ratio: x / 128]
SLOT_WAVE_PITCH = bound(UNUSED)  # mean frequency: line length over area [Hz: x / 10]
SLOT_WAVE_SIZE = bound(UNUSED)  # mean amplitude over the template's height [ratio: 2 ** ((x - 192) / 16)]
SLOT_QRS_RATE = bound(UNUSED)  # heart rate [bpm: 2 * x]
SLOT_QRS_RATE_RATIO = bound(UNUSED)  # heart rate over the wearer's baseline rate [ratio: x / 64]
SLOT_QRS_IRREGULARITY = bound(UNUSED)  # mean successive RR difference over the mean RR [ratio: x / 256]
SLOT_QRS_WIDTH = bound(UNUSED)  # mean QRS width, as area over steepest slope [ms: x * 4 / 3]
SLOT_QRS_MATCH = bound(UNUSED)  # aveCC: mean template correlation [correlation: (x - 128) / 128]
SLOT_QRS_LIKENESS = bound(UNUSED)  # mean beat-to-beat correlation [correlation: (x - 128) / 128]
SLOT_USUAL_SHARE = bound(UNUSED)  # normal beats: like the template, and narrow or not early [%: x / 2.55]
SLOT_FOREIGN_TIME = bound(UNUSED)  # time in ectopic beats over 100 bpm [%: x / 2.5]
SLOT_FOREIGN_RUN_TIME = bound(UNUSED)  # time in such beats that are like the one before [%: x / 2.5]
SLOT_WINDOW_SECONDS = bound(UNUSED)  # how much of the window there is, after a start or a gap [s: x]
SLOT_FAMILIAR_SHARE = bound(UNUSED)  # of the last 30 beats or so, those like the template [%: x / 2.55]

ECG_SECONDS = 8
ECG_MIN_SECONDS = 2  # that the features need
ECG_ROWS = ECG_SECONDS + 1  # and the one being filled
ECG_SIMILAR_Q8 = 215  # a correlation of 0.84
ECG_FAST_MS = 600
ECG_ON_TIME_FIFTHS = 4  # of the template's interval; an earlier beat is premature
ECG_DEFAULT_INTERVAL_MS = 800  # stands in for the template's
ECG_ALL_MATCHED = 4095  # a share of 1, Q12
ECG_MATCHED_SHIFT = 5  # that share is averaged over 2^5 beats
ECG_IRREGULARITY_SCALE = 512  # Q9
ECG_RATE_RATIO_SCALE = 64  # Q6
ECG_EQUAL_AMPLITUDE_COUNTS = 192

# The columns of a row.
ECG_LEAK = 0
ECG_FLAT = 1
ECG_LOW_SLOPE = 2
ECG_CURVATURE = 3
ECG_FREQUENCY = 4
ECG_AMPLITUDE = 5
ECG_BEATS = 6
ECG_IRREGULARITY = 7
ECG_WIDTH = 8
ECG_TEMPLATE_CORRELATION = 9
ECG_BEAT_CORRELATION = 10
ECG_NORMAL = 11
ECG_ECTOPIC = 12
ECG_ECTOPIC_RUN = 13
ECG_COLUMNS = 14


class EcgWindow:
    """A row for each of the last seconds."""

    def __init__(self) -> None:
        self.seconds = 0  # rows that are complete, up to ECG_SECONDS
        self.at = 0  # where the row being filled starts
        self.interval_ms = 0  # of the beat before
        self.matched_share = 0  # up to ECG_ALL_MATCHED; it outlasts a gap
        self.rows = int16s(ECG_ROWS * ECG_COLUMNS)
        self.ranked = int16s(ECG_SECONDS)


def _ecg_clear_row(window: EcgWindow) -> None:
    for column in range(ECG_COLUMNS):
        window.rows[window.at + column] = 0


def ecg_window_restart(window: EcgWindow) -> None:
    window.seconds = 0
    window.interval_ms = 0
    _ecg_clear_row(window)


def ecg_window_take_beat(window: EcgWindow, detector: EcgDetector, template: EcgTemplate) -> None:
    at = window.at
    interval = detector.interval_ms
    window.rows[at + ECG_BEATS] += 1
    window.rows[at + ECG_WIDTH] += detector.beat.width
    window.rows[at + ECG_TEMPLATE_CORRELATION] += max(128 + (detector.template_correlation >> 1), 0)
    window.rows[at + ECG_BEAT_CORRELATION] += max(128 + (detector.beat_correlation >> 1), 0)
    if interval and window.interval_ms:
        change = abs(interval - window.interval_ms)
        change *= ECG_IRREGULARITY_SCALE
        window.rows[at + ECG_IRREGULARITY] += change // (interval + window.interval_ms)
    window.interval_ms = interval
    matched = detector.template_correlation >= ECG_MATCH_Q8
    window.matched_share += ((ECG_ALL_MATCHED if matched else 0) - window.matched_share) >> ECG_MATCHED_SHIFT
    on_time = 5 * interval >= ECG_ON_TIME_FIFTHS * template.interval_ms
    if matched and (on_time or detector.beat.width < ECG_NARROW_WIDTH):
        window.rows[at + ECG_NORMAL] += 255
    if interval < ECG_FAST_MS and detector.template_correlation < ECG_SIMILAR_Q8:
        window.rows[at + ECG_ECTOPIC] += interval >> 2
        if detector.beat_correlation >= ECG_SIMILAR_Q8:
            window.rows[at + ECG_ECTOPIC_RUN] += interval >> 2


def ecg_window_end_second(window: EcgWindow, waveform: EcgWaveform) -> None:
    at = window.at
    window.rows[at + ECG_LEAK] = waveform.leak
    window.rows[at + ECG_FLAT] = waveform.flat_ticks
    if SLOT_LEVEL_SHARE != UNUSED:
        window.rows[at + ECG_LOW_SLOPE] = ecg_low_slope_ticks(waveform)
    window.rows[at + ECG_CURVATURE] = waveform.curvature
    window.rows[at + ECG_FREQUENCY] = waveform.frequency
    window.rows[at + ECG_AMPLITUDE] = waveform.log_amplitude
    window.at = (at + ECG_COLUMNS) % (ECG_ROWS * ECG_COLUMNS)
    window.seconds = min(window.seconds + 1, ECG_SECONDS)
    _ecg_clear_row(window)


def _ecg_cell(window: EcgWindow, back: int, column: int) -> int:
    """From the row that was completed `back` seconds before the newest."""
    at = window.at - (back + 1) * ECG_COLUMNS
    return window.rows[(at if at >= 0 else at + ECG_ROWS * ECG_COLUMNS) + column]


def _ecg_total(window: EcgWindow, column: int) -> int:
    total = 0
    for back in range(window.seconds):
        total += _ecg_cell(window, back, column)
    return total


def _ecg_mean(window: EcgWindow, column: int, count: int) -> int:
    return min(_ecg_total(window, column) // max(count, 1), 255)


def _ecg_median(window: EcgWindow, column: int) -> int:
    """Over the two-second spans that lie within the window."""
    count = window.seconds - 1
    for back in range(count):
        value = _ecg_cell(window, back, column)
        place = back
        while place > 0 and window.ranked[place - 1] > value:
            window.ranked[place] = window.ranked[place - 1]
            place -= 1
        window.ranked[place] = value
    return (window.ranked[(count - 1) >> 1] + window.ranked[count >> 1]) >> 1


def _ecg_waveform_features(window: EcgWindow, template: EcgTemplate, features: Int32s) -> None:
    if SLOT_VF_LEAK != UNUSED:
        features[SLOT_VF_LEAK] = _ecg_median(window, ECG_LEAK)
    if SLOT_CALM_SHARE != UNUSED:
        features[SLOT_CALM_SHARE] = _ecg_median(window, ECG_FLAT)
    if SLOT_LEVEL_SHARE != UNUSED:
        features[SLOT_LEVEL_SHARE] = _ecg_median(window, ECG_LOW_SLOPE)
    if SLOT_WAVE_BEND != UNUSED:
        features[SLOT_WAVE_BEND] = _ecg_median(window, ECG_CURVATURE)
    if SLOT_WAVE_PITCH != UNUSED:
        features[SLOT_WAVE_PITCH] = _ecg_median(window, ECG_FREQUENCY)
    if SLOT_WAVE_SIZE != UNUSED:
        size = _ecg_median(window, ECG_AMPLITUDE) - log2_q8(max(template.height, 1))
        size = ECG_EQUAL_AMPLITUDE_COUNTS + (size >> 4)
        features[SLOT_WAVE_SIZE] = max(0, min(size, 255)) if template.height else 255


def ecg_features(window: EcgWindow, template: EcgTemplate, features: Int32s) -> None:
    """Fill the slots that the model reads. The window holds two seconds or more."""
    _ecg_waveform_features(window, template, features)
    beats = _ecg_total(window, ECG_BEATS)
    if SLOT_QRS_RATE != UNUSED:
        features[SLOT_QRS_RATE] = beats * 30 // window.seconds
    if SLOT_QRS_RATE_RATIO != UNUSED:
        baseline_ms = template.interval_ms if template.interval_ms else ECG_DEFAULT_INTERVAL_MS
        ratio = beats * baseline_ms * ECG_RATE_RATIO_SCALE // (1000 * window.seconds)
        features[SLOT_QRS_RATE_RATIO] = min(ratio, 255)
    if SLOT_QRS_IRREGULARITY != UNUSED:
        features[SLOT_QRS_IRREGULARITY] = _ecg_mean(window, ECG_IRREGULARITY, beats)
    if SLOT_QRS_WIDTH != UNUSED:
        features[SLOT_QRS_WIDTH] = _ecg_mean(window, ECG_WIDTH, beats)
    if SLOT_QRS_MATCH != UNUSED:
        features[SLOT_QRS_MATCH] = _ecg_mean(window, ECG_TEMPLATE_CORRELATION, beats)
    if SLOT_QRS_LIKENESS != UNUSED:
        features[SLOT_QRS_LIKENESS] = _ecg_mean(window, ECG_BEAT_CORRELATION, beats)
    if SLOT_USUAL_SHARE != UNUSED:
        features[SLOT_USUAL_SHARE] = _ecg_mean(window, ECG_NORMAL, beats)
    if SLOT_FOREIGN_TIME != UNUSED:
        features[SLOT_FOREIGN_TIME] = _ecg_mean(window, ECG_ECTOPIC, window.seconds)
    if SLOT_FOREIGN_RUN_TIME != UNUSED:
        features[SLOT_FOREIGN_RUN_TIME] = _ecg_mean(window, ECG_ECTOPIC_RUN, window.seconds)
    if SLOT_WINDOW_SECONDS != UNUSED:
        features[SLOT_WINDOW_SECONDS] = window.seconds
    if SLOT_FAMILIAR_SHARE != UNUSED:
        features[SLOT_FAMILIAR_SHARE] = window.matched_share >> 4
