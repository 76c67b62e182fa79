"""The QRS detector of Pan and Tompkins (1985): band-pass, slope, moving window, two adaptive levels.

It integrates the slope's magnitude, not its square, so that any gain fits 32 bits: a slope is within
2^25 and a strength, the sum of twelve, within 2^29.
"""

from ..core.observation import LONGEST_MS
from ..subset import int32s
from .complex import EcgComplex, ecg_copy_complex, ecg_correlation, ecg_measure
from .filter import ECG_RATE, ECG_TICK_MS, EcgFilter, ecg_back
from .template import ECG_SAME, EcgTemplate

ECG_WINDOW = 96 // ECG_TICK_MS
ECG_SLOPE_LAG = 8
ECG_REFRACTORY = 200 // ECG_TICK_MS
ECG_CENTRE = ECG_REFRACTORY + ECG_SLOPE_LAG + ECG_WINDOW // 2  # ticks from a complex to its detection
ECG_CENTRE_MS = ECG_CENTRE * ECG_TICK_MS
ECG_SPARE_MS = 2000  # search-back reaches no further
ECG_LEARNING = 2 * ECG_RATE
ECG_FAINTEST = 32  # a strength that rounding alone can give


class EcgDetector:
    """The detector's state."""

    def __init__(self) -> None:
        self.at = 0
        self.slopes = int32s(ECG_WINDOW)
        self.strength = 0  # their sum
        self.crest = 0  # the greatest strength that is not yet judged
        self.crest_age = 0
        self.learning = ECG_LEARNING  # ticks left in which to find the first level
        self.level = 0  # of the crests that were beats
        self.noise = 0  # of those that were not
        self.usual = 0  # of the wearer's own beats; `level` sinks only so far below it
        self.mean_interval_ms = 1200
        self.interval_ms = 0  # before `beat`; 0 if that is unknown
        self.likeness = 0  # the correlation of `beat` with the one before
        self.match = 0  # and with the template
        self.beat = EcgComplex()
        self.latest = EcgComplex()
        self.spare = EcgComplex()  # the best crest since `beat` that was not taken


def ecg_detector_restart(detector: EcgDetector) -> None:
    """Forget the recent signal, but not the levels."""
    for i in range(ECG_WINDOW):
        detector.slopes[i] = 0
    detector.strength = 0
    detector.crest = 0
    detector.spare.strength = 0
    detector.beat.strength = 0
    detector.beat.age_ms = 0


def _ecg_integrate(detector: EcgDetector, lead: EcgFilter) -> None:
    """Slope over 24 ms, less the slope over 128 ms: a band-pass and the derivative in one."""
    near = ecg_back(lead, 6) + ecg_back(lead, 7) - ecg_back(lead, 9) - ecg_back(lead, 10)
    slope = abs(near * 8 - 3 * (ecg_back(lead, 0) - ecg_back(lead, 2 * ECG_SLOPE_LAG))) >> 4
    change = slope - detector.slopes[detector.at]
    detector.slopes[detector.at] = slope
    detector.at = detector.at + 1 if detector.at < ECG_WINDOW - 1 else 0
    detector.strength += change
    detector.crest_age = min(detector.crest_age + 1, ECG_REFRACTORY)
    if change > 0 and detector.strength > detector.crest:
        detector.crest = detector.strength
        detector.crest_age = 0


def _ecg_threshold(detector: EcgDetector) -> int:
    """The floor keeps a signal that dies away slowly from leading the detector down into the noise."""
    floor = max(detector.usual >> 2, 2 * ECG_FAINTEST)
    return max(detector.noise + ((detector.level - detector.noise) >> 4) * 5, floor)


def _ecg_accept(detector: EcgDetector, qrs: EcgComplex, template: EcgTemplate, shift: int) -> None:
    """Make `qrs` the beat. One artefact, however tall, no more than doubles the level."""
    detector.interval_ms = 0
    detector.likeness = 0
    if detector.beat.strength:
        detector.interval_ms = max(detector.beat.age_ms - qrs.age_ms, 1)
        detector.likeness = ecg_correlation(detector.beat.shape, qrs.shape)
        detector.mean_interval_ms += (min(detector.interval_ms, 2000) - detector.mean_interval_ms) >> 3
    detector.match = ecg_correlation(template.shape, qrs.shape)
    detector.level += min((qrs.strength - detector.level) >> shift, detector.level + ECG_FAINTEST)
    ecg_copy_complex(detector.beat, qrs)
    detector.spare.strength = 0


def _ecg_judge_crest(detector: EcgDetector, lead: EcgFilter, template: EcgTemplate, crest: int) -> int:
    """Returns 1 if the crest is a beat. Otherwise it is noise, and may become the spare."""
    since_ms = detector.beat.age_ms - ECG_CENTRE_MS
    early = since_ms < 280 + (detector.mean_interval_ms >> 3)  # the T wave comes later at slow rates
    t_wave = early and crest < detector.beat.strength >> 1
    strong = crest > _ecg_threshold(detector) and not t_wave
    if strong or (not early and crest > detector.spare.strength):
        ecg_measure(detector.latest, lead, ECG_CENTRE, template.upright)
        detector.latest.strength = crest
        if strong:
            _ecg_accept(detector, detector.latest, template, 3)
            return 1
        ecg_copy_complex(detector.spare, detector.latest)
    detector.noise += (min(crest, detector.level) - detector.noise) >> 3
    return 0


def _ecg_spare_is_usual(detector: EcgDetector, template: EcgTemplate) -> int:
    """1 if the spare is the wearer's own beat grown small: clear of the noise, as sharp, and alike."""
    if detector.spare.strength <= max(max(ECG_FAINTEST, detector.usual >> 5), 2 * detector.noise):
        return 0
    if detector.spare.width * 13 > template.width:
        return 0
    return 1 if ecg_correlation(detector.spare.shape, template.shape) >= ECG_SAME else 0


def _ecg_search_back(detector: EcgDetector, template: EcgTemplate) -> int:
    """A beat is overdue. Returns 1 if the spare is taken for it; otherwise lowers the level."""
    taken = detector.spare.strength > _ecg_threshold(detector) >> 1
    if not taken and _ecg_spare_is_usual(detector, template):
        taken = True
        detector.usual >>= 1
    if taken:
        _ecg_accept(detector, detector.spare, template, 2)
        return 1
    if detector.level > detector.usual - (detector.usual >> 2):
        detector.level -= detector.level >> 5
    if detector.spare.age_ms > ECG_SPARE_MS:
        detector.spare.strength = 0
    return 0


def ecg_detector_pending(detector: EcgDetector) -> int:
    """1 if something not yet judged may prove to be a beat."""
    return 1 if max(detector.crest, detector.spare.strength) > _ecg_threshold(detector) >> 1 else 0


def ecg_detector_tick(detector: EcgDetector, lead: EcgFilter, template: EcgTemplate) -> int:
    """Take the newest tick. Returns 1 if there is a new `beat`."""
    _ecg_integrate(detector, lead)
    detector.beat.age_ms = min(detector.beat.age_ms + ECG_TICK_MS, LONGEST_MS)
    detector.spare.age_ms = min(detector.spare.age_ms + ECG_TICK_MS, LONGEST_MS)
    if detector.learning:
        detector.learning -= 1
        detector.beat.age_ms = 0
        detector.level = max(detector.level, detector.crest)
    crest = detector.crest
    if crest and detector.crest_age == ECG_REFRACTORY:
        detector.crest = 0
        return 0 if detector.learning else _ecg_judge_crest(detector, lead, template, crest)
    if lead.at & 7 or detector.learning:
        return 0
    overdue = 2 * (detector.beat.age_ms - ECG_CENTRE_MS) > 3 * detector.mean_interval_ms
    return _ecg_search_back(detector, template) if overdue else 0
