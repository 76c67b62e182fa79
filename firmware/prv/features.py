"""The 19 features of pulse rate variability of Chou et al. 2022, over the last 32 beats.

Intervals are kept in Q8 ms (under 2^23), rates in Q8 bpm (under 2^17) and amplitudes in Q2 (at most
2^24). Amplitude features are ratios, so the sensor's gain cancels.
"""

from ..config import UNUSED
from ..subset import Int32s, bound, int32s, uint8s
from .entropy import (
    PATTERN_COUNT,
    PATTERN_LENGTH,
    Patterns,
    natural_log_ratio,
    patterns_clear,
    patterns_count,
    permutation_entropy,
    sample_entropy,
    shannon_entropy,
)
from .spectrum import Autoregression, low_to_high_ratio
from .statistics import (
    PRV_WINDOW,
    Series,
    per_step,
    series_append,
    series_count_turns,
    series_deviation,
    series_ellipse_area,
    series_large_steps_gained,
    series_mean,
    series_quartile,
    series_rank_newest,
    series_ratio,
    series_rms_pair,
    series_rms_step,
    series_turning_share,
)

SLOT_PRV_MEAN = bound(UNUSED)  # mean pulse rate [bpm: x / 256]
SLOT_PRV_STD = bound(UNUSED)  # standard deviation of the rate [bpm: x / 256]
SLOT_PRV_RMSD = bound(UNUSED)  # RMS change of rate from beat to beat [bpm: x / 256]
SLOT_PRV_NRMSD = bound(UNUSED)  # RMS change of rate over the mean rate [ratio: x / 4096]
SLOT_PRV_PNN40 = bound(UNUSED)  # share of intervals over 40 ms off the one before [%: x / 40.96]
SLOT_PRV_PNN70 = bound(UNUSED)  # share of intervals over 70 ms off the one before [%: x / 40.96]
SLOT_PRV_MEDIAN = bound(UNUSED)  # median pulse rate [bpm: x / 256]
SLOT_PRV_IQR = bound(UNUSED)  # upper quartile of the rate over the lower [ratio: x / 4096]
SLOT_PRV_LF_HF = bound(UNUSED)  # the rate's power at 0.04-0.15 Hz over 0.15-0.4 Hz [ratio: x / 4096]
SLOT_PRV_SD1_SD2 = bound(UNUSED)  # width over length of the rate's Poincare ellipse [ratio: x / 4096]
SLOT_PRV_SE = bound(UNUSED)  # area of the intervals' Poincare ellipse [square ms: x]
SLOT_PRV_TPR = bound(UNUSED)  # share of beats at which the rate turns [%: x / 40.96]
SLOT_PRV_SHE = bound(UNUSED)  # Shannon entropy of the rate, over its maximum [ratio: x / 4096]
SLOT_PRV_SAMPEN = bound(UNUSED)  # sample entropy of the rate [nat: x / 4096]
SLOT_PRV_CSAMPEN = bound(UNUSED)  # sample entropy of the rate less ln(2 x mean bpm) [nat: x / 4096]
SLOT_PRV_PE = bound(UNUSED)  # permutation entropy of the rate [bit: x / 4096]
SLOT_PRV_RMSD_APM = bound(UNUSED)  # RMS change of amplitude over the mean amplitude [ratio: x / 4096]
SLOT_PRV_SAMPEN_APM = bound(UNUSED)  # sample entropy of the amplitude [nat: x / 4096]
SLOT_PRV_TPR_APM = bound(UNUSED)  # share of beats at which the amplitude turns [%: x / 40.96]

# UNUSED has every bit set, so slots joined by & equal it only if all of them do.
PRV_LEVEL_SLOTS = SLOT_PRV_MEAN & SLOT_PRV_TPR
PRV_STEP_SLOTS = SLOT_PRV_RMSD & SLOT_PRV_NRMSD & SLOT_PRV_SD1_SD2
PRV_ORDER_SLOTS = SLOT_PRV_MEDIAN & SLOT_PRV_IQR & SLOT_PRV_SHE
PRV_SAMPEN_SLOTS = SLOT_PRV_SAMPEN & SLOT_PRV_CSAMPEN
PRV_SPREAD_SLOTS = PRV_SAMPEN_SLOTS & SLOT_PRV_STD
PRV_PATTERN_SLOTS = SLOT_PRV_PE & SLOT_PRV_LF_HF
PRV_RATE_SLOTS = PRV_LEVEL_SLOTS & PRV_STEP_SLOTS & PRV_ORDER_SLOTS & PRV_SPREAD_SLOTS & PRV_PATTERN_SLOTS
PRV_INTERVAL_SLOTS = SLOT_PRV_PNN40 & SLOT_PRV_PNN70 & SLOT_PRV_SE & SLOT_PRV_LF_HF
PRV_AMPLITUDE_SLOTS = SLOT_PRV_RMSD_APM & SLOT_PRV_SAMPEN_APM & SLOT_PRV_TPR_APM
PRV_USED = 1 if PRV_RATE_SLOTS & PRV_INTERVAL_SLOTS & PRV_AMPLITUDE_SLOTS != UNUSED else 0

PRV_MIN_INTERVAL_MS = 150  # a shorter interval counts as this, 400 bpm
PNN40_MS = 40
PNN70_MS = 70


class Prv:
    """The window of beats, oldest first."""

    def __init__(self) -> None:
        self.count = 0
        self.changed = 0  # 1 if the window is not the one whose features were last written
        self.over_40_ms = 0  # how many intervals are that far off the one before
        self.over_70_ms = 0
        self.intervals = Series()
        self.rates = Series()
        self.amplitudes = Series()
        self.rate_order = uint8s(PRV_WINDOW)
        self.amplitude_order = uint8s(PRV_WINDOW)
        self.patterns = Patterns()
        self.work = int32s(PRV_WINDOW)
        self.spectrum = Autoregression()


def prv_clear(prv: Prv) -> None:
    prv.count = 0
    prv.changed = 1


def prv_ready(prv: Prv) -> int:
    """1 if the window is full."""
    return 1 if prv.count == PRV_WINDOW else 0


def _prv_add_interval(prv: Prv, interval: int) -> None:
    if SLOT_PRV_PNN40 != UNUSED:
        prv.over_40_ms += series_large_steps_gained(prv.intervals, interval, PNN40_MS << 8)
    if SLOT_PRV_PNN70 != UNUSED:
        prv.over_70_ms += series_large_steps_gained(prv.intervals, interval, PNN70_MS << 8)
    series_append(prv.intervals, interval)


def _prv_add_rate(prv: Prv, rate: int) -> None:
    if SLOT_PRV_TPR != UNUSED:
        series_count_turns(prv.rates, rate)
    if SLOT_PRV_PE != UNUSED:
        if prv.count == 0:
            patterns_clear(prv.patterns)
        elif prv.count == PRV_WINDOW:
            patterns_count(prv.patterns, prv.rates.values, 0, -1)
    series_append(prv.rates, rate)
    if SLOT_PRV_PE != UNUSED and prv.count >= PATTERN_LENGTH - 1:
        patterns_count(prv.patterns, prv.rates.values, PATTERN_COUNT - 1, 1)
    if PRV_ORDER_SLOTS & PRV_SAMPEN_SLOTS != UNUSED:
        series_rank_newest(prv.rates.values, prv.rate_order, prv.count)


def _prv_add_amplitude(prv: Prv, amplitude: int) -> None:
    if SLOT_PRV_TPR_APM != UNUSED:
        series_count_turns(prv.amplitudes, amplitude)
    series_append(prv.amplitudes, amplitude)
    if SLOT_PRV_SAMPEN_APM != UNUSED:
        series_rank_newest(prv.amplitudes.values, prv.amplitude_order, prv.count)


def prv_add(prv: Prv, interval_ms: int, amplitude: int) -> None:
    """Take a beat: an interval of 1 to 30000 ms, and an amplitude of 0 to 2^22 in any unit."""
    interval = max(interval_ms, PRV_MIN_INTERVAL_MS)
    if PRV_INTERVAL_SLOTS != UNUSED:
        _prv_add_interval(prv, interval << 8)
    if PRV_RATE_SLOTS != UNUSED:
        _prv_add_rate(prv, ((60000 << 8) + (interval >> 1)) // interval)
    if PRV_AMPLITUDE_SLOTS != UNUSED:
        _prv_add_amplitude(prv, amplitude << 2)
    prv.count = min(prv.count + 1, PRV_WINDOW)
    prv.changed = 1


def _prv_level_features(prv: Prv, features: Int32s, ready: int) -> None:
    if SLOT_PRV_MEAN != UNUSED:
        features[SLOT_PRV_MEAN] = series_mean(prv.rates) if ready else 0
    if SLOT_PRV_TPR != UNUSED:
        features[SLOT_PRV_TPR] = series_turning_share(prv.rates) if ready else 0


def _prv_step_features(prv: Prv, features: Int32s, ready: int) -> None:
    step = series_rms_step(prv.rates, prv.work) if ready else 0
    if SLOT_PRV_RMSD != UNUSED:
        features[SLOT_PRV_RMSD] = step
    if SLOT_PRV_NRMSD != UNUSED:
        features[SLOT_PRV_NRMSD] = series_ratio(step, series_mean(prv.rates))
    if SLOT_PRV_SD1_SD2 != UNUSED:
        features[SLOT_PRV_SD1_SD2] = series_ratio(step, series_rms_pair(prv.rates, prv.work))


def _prv_order_features(prv: Prv, features: Int32s, ready: int) -> None:
    if SLOT_PRV_MEDIAN != UNUSED:
        features[SLOT_PRV_MEDIAN] = series_quartile(prv.rates.values, prv.rate_order, 2) if ready else 0
    if SLOT_PRV_IQR != UNUSED:
        upper = series_quartile(prv.rates.values, prv.rate_order, 3) if ready else 0
        features[SLOT_PRV_IQR] = series_ratio(upper, series_quartile(prv.rates.values, prv.rate_order, 1))
    if SLOT_PRV_SHE != UNUSED:
        features[SLOT_PRV_SHE] = shannon_entropy(prv.rates.values, prv.rate_order) if ready else 0


def _prv_spread_features(prv: Prv, features: Int32s, ready: int) -> None:
    deviation = series_deviation(prv.rates, prv.work) if ready else 0
    if SLOT_PRV_STD != UNUSED:
        features[SLOT_PRV_STD] = deviation
    if PRV_SAMPEN_SLOTS != UNUSED:
        entropy = sample_entropy(prv.rates.values, prv.rate_order, prv.work, deviation) if ready else 0
        if SLOT_PRV_SAMPEN != UNUSED:
            features[SLOT_PRV_SAMPEN] = entropy
        if SLOT_PRV_CSAMPEN != UNUSED:  # equation 27, whose 2r is 0.5: 128 in Q8
            offset = natural_log_ratio(128, series_mean(prv.rates)) if ready else 0
            features[SLOT_PRV_CSAMPEN] = entropy + offset


def _prv_pattern_features(prv: Prv, features: Int32s, ready: int) -> None:
    if SLOT_PRV_PE != UNUSED:
        features[SLOT_PRV_PE] = permutation_entropy(prv.patterns) if ready else 0
    if SLOT_PRV_LF_HF != UNUSED:
        spacing = (series_mean(prv.intervals) + 128) >> 8
        features[SLOT_PRV_LF_HF] = (
            low_to_high_ratio(prv.spectrum, prv.rates, prv.work, spacing) if ready else 0
        )


def _prv_interval_features(prv: Prv, features: Int32s, ready: int) -> None:
    if SLOT_PRV_PNN40 != UNUSED:  # equations 14 and 15
        features[SLOT_PRV_PNN40] = per_step(prv.over_40_ms << 12) if ready else 0
    if SLOT_PRV_PNN70 != UNUSED:
        features[SLOT_PRV_PNN70] = per_step(prv.over_70_ms << 12) if ready else 0
    if SLOT_PRV_SE != UNUSED:
        features[SLOT_PRV_SE] = series_ellipse_area(prv.intervals, prv.work) if ready else 0


def _prv_amplitude_features(prv: Prv, features: Int32s, ready: int) -> None:
    if SLOT_PRV_RMSD_APM != UNUSED:
        step = series_rms_step(prv.amplitudes, prv.work) if ready else 0
        features[SLOT_PRV_RMSD_APM] = series_ratio(step, series_mean(prv.amplitudes))
    if SLOT_PRV_SAMPEN_APM != UNUSED:
        deviation = series_deviation(prv.amplitudes, prv.work) if ready else 0
        features[SLOT_PRV_SAMPEN_APM] = (
            sample_entropy(prv.amplitudes.values, prv.amplitude_order, prv.work, deviation) if ready else 0
        )
    if SLOT_PRV_TPR_APM != UNUSED:
        features[SLOT_PRV_TPR_APM] = series_turning_share(prv.amplitudes) if ready else 0


def prv_features(prv: Prv, features: Int32s) -> None:
    """Write the features that the model reads. They are 0 until the window is full."""
    prv.changed = 0
    if PRV_LEVEL_SLOTS != UNUSED:
        _prv_level_features(prv, features, prv_ready(prv))
    if PRV_STEP_SLOTS != UNUSED:
        _prv_step_features(prv, features, prv_ready(prv))
    if PRV_ORDER_SLOTS != UNUSED:
        _prv_order_features(prv, features, prv_ready(prv))
    if PRV_SPREAD_SLOTS != UNUSED:
        _prv_spread_features(prv, features, prv_ready(prv))
    if PRV_PATTERN_SLOTS != UNUSED:
        _prv_pattern_features(prv, features, prv_ready(prv))
    if SLOT_PRV_PNN40 & SLOT_PRV_PNN70 & SLOT_PRV_SE != UNUSED:
        _prv_interval_features(prv, features, prv_ready(prv))
    if PRV_AMPLITUDE_SLOTS != UNUSED:
        _prv_amplitude_features(prv, features, prv_ready(prv))
