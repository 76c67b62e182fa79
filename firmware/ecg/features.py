"""The features of the last eight seconds of ECG, each from 0 to 255.

Each second adds a row to a ring: the waveform's measures, then sums over that second's beats. At most
eight beats end in a second and each adds under 2^10, so a row fits 16 bits.
"""

from ..config import UNUSED
from ..dsp.intmath import log2_q8
from ..subset import Int32s, bound, int16s
from .qrs import EcgDetector
from .template import ECG_NARROW, ECG_SAME, EcgTemplate
from .waveform import EcgWaveform

SLOT_VF_LEAK = bound(UNUSED)  # what is left after adding the signal to itself half a period later
SLOT_CALM_SHARE = bound(UNUSED)  # time with a slope under an eighth of the steepest
SLOT_LEVEL_SHARE = bound(UNUSED)  # time with a slope under half the mean
SLOT_WAVE_BEND = bound(UNUSED)  # second differences over first: high for sharp waves and for noise
SLOT_WAVE_PITCH = bound(UNUSED)  # mean slope over mean magnitude: ten times the frequency of a sine
SLOT_WAVE_SIZE = bound(UNUSED)  # mean magnitude over the template's height: 16 an octave, 192 if equal
SLOT_QRS_RATE = bound(UNUSED)  # half the beats a minute
SLOT_QRS_RATE_RATIO = bound(UNUSED)  # the rate over the wearer's usual one; 64 if equal
SLOT_QRS_IRREGULARITY = bound(UNUSED)  # mean change of interval, over the sum of the two intervals
SLOT_QRS_WIDTH = bound(UNUSED)  # mean area over steepest slope
SLOT_QRS_MATCH = bound(UNUSED)  # aveCC: mean correlation with the template; 128 is none
SLOT_QRS_LIKENESS = bound(UNUSED)  # mean correlation with the beat before; 128 is none
SLOT_USUAL_SHARE = bound(UNUSED)  # beats that match the template and are narrow or no earlier than usual
SLOT_FOREIGN_TIME = bound(UNUSED)  # time in beats over 100 bpm that are unlike the template
SLOT_FOREIGN_RUN_TIME = bound(UNUSED)  # time in fast foreign beats that are like the beat before
SLOT_WINDOW_SECONDS = bound(UNUSED)  # how much of the window there is, after a start or a gap
SLOT_FAMILIAR_SHARE = bound(UNUSED)  # of the last 30 beats or so, those that match the template

ECG_SECONDS = 8
ECG_ROWS = ECG_SECONDS + 1  # and the one being filled
ECG_AKIN = 215  # a correlation of 0.84
ECG_FAST_MS = 600
ECG_FAMILIAR = 4095

# The columns of a row.
ECG_LEAK = 0
ECG_CALM = 1
ECG_LEVEL = 2
ECG_BEND = 3
ECG_PITCH = 4
ECG_SIZE = 5
ECG_BEATS = 6
ECG_IRREGULARITY = 7
ECG_WIDTH = 8
ECG_MATCH = 9
ECG_LIKENESS = 10
ECG_USUAL = 11
ECG_FOREIGN = 12
ECG_FOREIGN_RUN = 13
ECG_COLUMNS = 14


class EcgWindow:
    """A row for each of the last seconds."""

    def __init__(self) -> None:
        self.seconds = 0  # rows that are complete, up to ECG_SECONDS
        self.at = 0  # where the row being filled starts
        self.interval_ms = 0  # of the beat before
        self.familiar = 0  # up to ECG_FAMILIAR; it outlasts a gap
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
    window.rows[at + ECG_MATCH] += max(128 + (detector.match >> 1), 0)
    window.rows[at + ECG_LIKENESS] += max(128 + (detector.likeness >> 1), 0)
    if interval and window.interval_ms:
        change = abs(interval - window.interval_ms)
        window.rows[at + ECG_IRREGULARITY] += change * 512 // (interval + window.interval_ms)
    window.interval_ms = interval
    window.familiar += ((ECG_FAMILIAR if detector.match >= ECG_SAME else 0) - window.familiar) >> 5
    on_time = 5 * interval >= 4 * template.interval_ms
    if detector.match >= ECG_SAME and (on_time or detector.beat.width < ECG_NARROW):
        window.rows[at + ECG_USUAL] += 255
    if interval < ECG_FAST_MS and detector.match < ECG_AKIN:
        window.rows[at + ECG_FOREIGN] += interval >> 2
        if detector.likeness >= ECG_AKIN:
            window.rows[at + ECG_FOREIGN_RUN] += interval >> 2


def ecg_window_end_second(window: EcgWindow, form: EcgWaveform) -> None:
    at = window.at
    window.rows[at + ECG_LEAK] = form.leak
    window.rows[at + ECG_CALM] = form.calm
    window.rows[at + ECG_LEVEL] = form.level
    window.rows[at + ECG_BEND] = form.bend
    window.rows[at + ECG_PITCH] = form.pitch
    window.rows[at + ECG_SIZE] = form.size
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
        features[SLOT_CALM_SHARE] = _ecg_median(window, ECG_CALM)
    if SLOT_LEVEL_SHARE != UNUSED:
        features[SLOT_LEVEL_SHARE] = _ecg_median(window, ECG_LEVEL)
    if SLOT_WAVE_BEND != UNUSED:
        features[SLOT_WAVE_BEND] = _ecg_median(window, ECG_BEND)
    if SLOT_WAVE_PITCH != UNUSED:
        features[SLOT_WAVE_PITCH] = _ecg_median(window, ECG_PITCH)
    if SLOT_WAVE_SIZE != UNUSED:
        size = _ecg_median(window, ECG_SIZE) - log2_q8(max(template.height, 1))
        features[SLOT_WAVE_SIZE] = max(0, min(192 + (size >> 4), 255)) if template.height else 255


def ecg_features(window: EcgWindow, template: EcgTemplate, features: Int32s) -> None:
    """Fill the slots that the model reads. The window holds two seconds or more."""
    _ecg_waveform_features(window, template, features)
    beats = _ecg_total(window, ECG_BEATS)
    if SLOT_QRS_RATE != UNUSED:
        features[SLOT_QRS_RATE] = beats * 30 // window.seconds
    if SLOT_QRS_RATE_RATIO != UNUSED:
        usual_ms = template.interval_ms if template.interval_ms else 800
        features[SLOT_QRS_RATE_RATIO] = min(beats * usual_ms * 64 // (1000 * window.seconds), 255)
    if SLOT_QRS_IRREGULARITY != UNUSED:
        features[SLOT_QRS_IRREGULARITY] = _ecg_mean(window, ECG_IRREGULARITY, beats)
    if SLOT_QRS_WIDTH != UNUSED:
        features[SLOT_QRS_WIDTH] = _ecg_mean(window, ECG_WIDTH, beats)
    if SLOT_QRS_MATCH != UNUSED:
        features[SLOT_QRS_MATCH] = _ecg_mean(window, ECG_MATCH, beats)
    if SLOT_QRS_LIKENESS != UNUSED:
        features[SLOT_QRS_LIKENESS] = _ecg_mean(window, ECG_LIKENESS, beats)
    if SLOT_USUAL_SHARE != UNUSED:
        features[SLOT_USUAL_SHARE] = _ecg_mean(window, ECG_USUAL, beats)
    if SLOT_FOREIGN_TIME != UNUSED:
        features[SLOT_FOREIGN_TIME] = _ecg_mean(window, ECG_FOREIGN, window.seconds)
    if SLOT_FOREIGN_RUN_TIME != UNUSED:
        features[SLOT_FOREIGN_RUN_TIME] = _ecg_mean(window, ECG_FOREIGN_RUN, window.seconds)
    if SLOT_WINDOW_SECONDS != UNUSED:
        features[SLOT_WINDOW_SECONDS] = window.seconds
    if SLOT_FAMILIAR_SHARE != UNUSED:
        features[SLOT_FAMILIAR_SHARE] = window.familiar >> 4
