"""The ECG front end: filters, QRS complexes, the wearer's template, and a decision every second."""

from ..codes import EVENT_BEAT, EVENT_DECISION, NO_CONTACT, USABLE, WARM_UP
from ..config import SAMPLE_RATE
from ..core.observation import LONGEST_MS, Observation
from ..core.rules import ASYSTOLE_MS
from .contact import (
    EcgContact,
    ecg_contact_begin_second,
    ecg_contact_forget,
    ecg_contact_silence_ms,
    ecg_contact_take_beat,
    ecg_contact_take_tick,
    ecg_contact_verdict,
)
from .features import (
    ECG_AKIN,
    ECG_FAMILIAR,
    ECG_SECONDS,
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
from .template import ECG_SAME, EcgTemplate, ecg_template_learn
from .waveform import EcgWaveform, ecg_waveform_copy, ecg_waveform_count, ecg_waveform_sum

ECG_STAGES = 4  # a second's work is spread over its last ticks, so that no one sample takes long


class Ecg:
    """The state of every stage."""

    def __init__(self) -> None:
        self.fresh = 1
        self.ticks = 0  # in this second
        self.patience = ECG_SECONDS  # seconds for which decisions still wait for a first template
        self.contact = EcgContact()
        self.template = EcgTemplate()
        self.detector = EcgDetector()
        self.window = EcgWindow()
        self.form = EcgWaveform()
        self.lead = EcgFilter()


def ecg_restart(ecg: Ecg) -> None:
    """Make the next sample the first. What was learnt of the wearer is kept."""
    ecg.fresh = 1


def _ecg_begin(ecg: Ecg, seen: Observation, sample: int) -> None:
    ecg.fresh = 0
    ecg.ticks = 0
    ecg_filter_restart(ecg.lead)
    ecg_detector_restart(ecg.detector)
    ecg_window_restart(ecg.window)
    ecg_contact_forget(ecg.contact)
    ecg_contact_begin_second(ecg.contact, sample)
    seen.unusable = WARM_UP
    seen.silence_ms = 0


def _ecg_learn(ecg: Ecg) -> None:
    first = ecg.template.interval_ms == 0
    likeness = ecg.detector.likeness if first else ecg.detector.match
    if likeness >= ECG_SAME:
        usual = ecg.detector.usual
        strength = ecg.detector.beat.strength
        ecg.detector.usual = usual + (min(strength - usual, usual) >> 3) if usual else strength
    ecg_template_learn(ecg.template, ecg.detector.beat, ecg.detector.interval_ms, ecg.detector.match)
    if first and ecg.template.interval_ms:  # the beats so far had nothing to match
        ecg_window_restart(ecg.window)
        ecg.window.familiar = ECG_FAMILIAR


def _ecg_beat(ecg: Ecg, seen: Observation) -> None:
    likeness = max(ecg.detector.likeness, ecg.detector.match)
    ecg_contact_take_beat(ecg.contact, ecg.lead, ecg.detector.beat.height, likeness >= ECG_SAME)
    ecg_window_take_beat(ecg.window, ecg.detector, ecg.template)
    seen.silence_ms = 0
    if seen.unusable == NO_CONTACT:
        return
    seen.events |= EVENT_BEAT
    seen.beat_age_ms = min(ecg.detector.beat.age_ms + ECG_DELAY_MS, LONGEST_MS)
    seen.interval_ms = ecg.detector.interval_ms
    seen.beat_clean = seen.unusable == USABLE and likeness >= ECG_AKIN
    if seen.unusable == USABLE and seen.alarming == 0:
        _ecg_learn(ecg)


def _ecg_decide(ecg: Ecg, seen: Observation, raw: int) -> None:
    ecg_window_end_second(ecg.window, ecg.form)
    before = seen.unusable
    if ecg.window.seconds >= 2 or before != WARM_UP:
        since_ms = ecg.detector.beat.age_ms
        seen.unusable = ecg_contact_verdict(ecg.contact, ecg.lead, ecg.form, since_ms, before)
    ecg_contact_begin_second(ecg.contact, raw)
    if seen.unusable == NO_CONTACT:
        if before != NO_CONTACT or ecg.detector.beat.age_ms >= ASYSTOLE_MS:
            ecg_contact_forget(ecg.contact)
        ecg.detector.usual -= ecg.detector.usual >> 3  # the next contact may give a smaller signal
    if seen.unusable != USABLE and seen.unusable != WARM_UP:
        ecg_window_restart(ecg.window)
        return
    # Without a template, a fast rhythm of wide beats would alarm, and so never be learnt.
    ecg.patience = 0 if ecg.template.interval_ms else max(ecg.patience - 1, 0)
    if seen.unusable == USABLE and ecg.window.seconds >= 2 and ecg.patience == 0:
        ecg_features(ecg.window, ecg.template, seen.features)
        seen.events |= EVENT_DECISION


def _ecg_tick(ecg: Ecg, seen: Observation, raw: int) -> None:
    seen.filtered = ecg_filter_tick(ecg.lead)
    ecg_contact_take_tick(ecg.contact, raw)
    if ecg_detector_tick(ecg.detector, ecg.lead, ecg.template):
        _ecg_beat(ecg, seen)
    elif ecg.detector.beat.age_ms > 1000 and not ecg_detector_pending(ecg.detector):
        seen.silence_ms = ecg_contact_silence_ms(ecg.contact, ecg.detector.beat.age_ms)
    ecg.ticks += 1
    if ecg.ticks <= ECG_RATE - ECG_STAGES:
        return
    if ecg.ticks == ECG_RATE - 3:
        ecg_waveform_copy(ecg.form, ecg.lead)
    elif ecg.ticks == ECG_RATE - 2:
        ecg_waveform_sum(ecg.form)
    elif ecg.ticks == ECG_RATE - 1:
        ecg_waveform_count(ecg.form)
    else:
        ecg.ticks = 0
        _ecg_decide(ecg, seen, raw)


def ecg_push(ecg: Ecg, seen: Observation, sample: int) -> None:
    """Take a sample within 2^18."""
    if ecg.fresh:
        _ecg_begin(ecg, seen, sample)
    ecg_filter_push(ecg.lead, sample)
    while ecg.lead.phase >= SAMPLE_RATE:
        _ecg_tick(ecg, seen, sample)
