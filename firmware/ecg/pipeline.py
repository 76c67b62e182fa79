"""The ECG front end: filters, QRS complexes, the wearer's template, and a decision every second."""

from ..codes import EVENT_BEAT, EVENT_DECISION, NO_CONTACT, USABLE, WARM_UP
from ..config import SAMPLE_RATE
from ..core.observation import LONGEST_MS, Observation
from ..core.rules import ASYSTOLE_MS
from .contact import (
    EcgContact,
    ecg_contact_begin_second,
    ecg_contact_reset,
    ecg_contact_silence_ms,
    ecg_contact_take_beat,
    ecg_contact_take_tick,
    ecg_contact_verdict,
)
from .features import (
    ECG_ALL_MATCHED,
    ECG_MIN_SECONDS,
    ECG_SECONDS,
    ECG_SIMILAR_Q8,
    EcgWindow,
    ecg_features,
    ecg_window_end_second,
    ecg_window_restart,
    ecg_window_take_beat,
)
from .filter import (
    ECG_DELAY_MS,
    ECG_RATE,
    EcgFilter,
    ecg_filter_push,
    ecg_filter_restart,
    ecg_filter_tick,
)
from .qrs import EcgDetector, ecg_detector_pending, ecg_detector_restart, ecg_detector_tick
from .template import ECG_MATCH_Q8, EcgTemplate, ecg_template_learn
from .waveform import EcgWaveform, ecg_waveform_copy, ecg_waveform_count, ecg_waveform_sum

ECG_STAGES = 4  # a second's work is spread over its last ticks, so that no one sample takes long
ECG_MIN_SILENCE_MS = 1000  # a shorter one is not reported
ECG_BASELINE_SHIFT = 3  # the baseline strength follows 2^3 beats, and decays over 2^3 s without contact


class Ecg:
    """The state of every stage."""

    def __init__(self) -> None:
        self.restarting = 1
        self.ticks = 0  # in this second
        self.template_wait_s = ECG_SECONDS  # seconds for which decisions still wait for a first template
        self.contact = EcgContact()
        self.template = EcgTemplate()
        self.detector = EcgDetector()
        self.window = EcgWindow()
        self.waveform = EcgWaveform()
        self.lead = EcgFilter()


def ecg_restart(ecg: Ecg) -> None:
    """Make the next sample the first. What was learnt of the wearer is kept."""
    ecg.restarting = 1


def _ecg_begin(ecg: Ecg, seen: Observation, sample: int) -> None:
    ecg.restarting = 0
    ecg.ticks = 0
    ecg_filter_restart(ecg.lead)
    ecg_detector_restart(ecg.detector)
    ecg_window_restart(ecg.window)
    ecg_contact_reset(ecg.contact)
    ecg_contact_begin_second(ecg.contact, sample)
    seen.unusable = WARM_UP
    seen.silence_ms = 0


def _ecg_learn(ecg: Ecg) -> None:
    first = ecg.template.interval_ms == 0
    correlation = ecg.detector.beat_correlation if first else ecg.detector.template_correlation
    if correlation >= ECG_MATCH_Q8:
        baseline = ecg.detector.baseline_strength
        strength = ecg.detector.beat.strength
        step = min(strength - baseline, baseline) >> ECG_BASELINE_SHIFT
        ecg.detector.baseline_strength = baseline + step if baseline else strength
    ecg_template_learn(
        ecg.template, ecg.detector.beat, ecg.detector.interval_ms, ecg.detector.template_correlation
    )
    if first and ecg.template.interval_ms:  # the beats so far had nothing to match
        ecg_window_restart(ecg.window)
        ecg.window.matched_share = ECG_ALL_MATCHED


def _ecg_beat(ecg: Ecg, seen: Observation) -> None:
    correlation = max(ecg.detector.beat_correlation, ecg.detector.template_correlation)
    ecg_contact_take_beat(ecg.contact, ecg.lead, ecg.detector.beat.height, correlation >= ECG_MATCH_Q8)
    ecg_window_take_beat(ecg.window, ecg.detector, ecg.template)
    seen.silence_ms = 0
    if seen.unusable == NO_CONTACT:
        return
    seen.events |= EVENT_BEAT
    seen.beat_age_ms = min(ecg.detector.beat.age_ms + ECG_DELAY_MS, LONGEST_MS)
    seen.interval_ms = ecg.detector.interval_ms
    seen.beat_clean = seen.unusable == USABLE and correlation >= ECG_SIMILAR_Q8
    if seen.unusable == USABLE and seen.alarming == 0:
        _ecg_learn(ecg)


def _ecg_decide(ecg: Ecg, seen: Observation, raw: int) -> None:
    ecg_window_end_second(ecg.window, ecg.waveform)
    before = seen.unusable
    if ecg.window.seconds >= ECG_MIN_SECONDS or before != WARM_UP:
        since_ms = ecg.detector.beat.age_ms
        seen.unusable = ecg_contact_verdict(ecg.contact, ecg.lead, ecg.waveform, since_ms, before)
    ecg_contact_begin_second(ecg.contact, raw)
    if seen.unusable == NO_CONTACT:
        if before != NO_CONTACT or ecg.detector.beat.age_ms >= ASYSTOLE_MS:
            ecg_contact_reset(ecg.contact)
        # The next contact may give a smaller signal.
        ecg.detector.baseline_strength -= ecg.detector.baseline_strength >> ECG_BASELINE_SHIFT
    if seen.unusable != USABLE and seen.unusable != WARM_UP:
        ecg_window_restart(ecg.window)
        return
    # Without a template, a fast rhythm of wide beats would alarm, and so never be learnt.
    ecg.template_wait_s = 0 if ecg.template.interval_ms else max(ecg.template_wait_s - 1, 0)
    if seen.unusable == USABLE and ecg.window.seconds >= ECG_MIN_SECONDS and ecg.template_wait_s == 0:
        ecg_features(ecg.window, ecg.template, seen.features)
        seen.events |= EVENT_DECISION


def _ecg_tick(ecg: Ecg, seen: Observation, raw: int) -> None:
    seen.filtered = ecg_filter_tick(ecg.lead)
    ecg_contact_take_tick(ecg.contact, raw)
    if ecg_detector_tick(ecg.detector, ecg.lead, ecg.template):
        _ecg_beat(ecg, seen)
    elif ecg.detector.beat.age_ms > ECG_MIN_SILENCE_MS and not ecg_detector_pending(ecg.detector):
        seen.silence_ms = ecg_contact_silence_ms(ecg.contact, ecg.detector.beat.age_ms)
    ecg.ticks += 1
    if ecg.ticks <= ECG_RATE - ECG_STAGES:
        return
    if ecg.ticks == ECG_RATE - 3:
        ecg_waveform_copy(ecg.waveform, ecg.lead)
    elif ecg.ticks == ECG_RATE - 2:
        ecg_waveform_sum(ecg.waveform)
    elif ecg.ticks == ECG_RATE - 1:
        ecg_waveform_count(ecg.waveform)
    else:
        ecg.ticks = 0
        _ecg_decide(ecg, seen, raw)


def ecg_push(ecg: Ecg, seen: Observation, sample: int) -> None:
    """Take a sample within 2^18."""
    if ecg.restarting:
        _ecg_begin(ecg, seen, sample)
    ecg_filter_push(ecg.lead, sample)
    while ecg.lead.phase >= SAMPLE_RATE:
        _ecg_tick(ecg, seen, sample)
