"""From slopes to beats: each upstroke must clear the noise, and then the bar or a test of its shape."""

from ..core.observation import LONGEST_MS
from ..dsp.octaves import OCTAVE, log_size
from ..dsp.resampler import UPSAMPLING
from .beats import Beats, beats_accept, beats_clear_bar, beats_restart
from .history import CLEAN_MATCH
from .shape import Shapes, shapes_capture, shapes_correlation, shapes_keep, shapes_likeness
from .slope import Slope
from .upstrokes import Upstrokes, upstroke_age_ms

UNDER_NOISE = OCTAVE + 4 if UPSAMPLING else 0  # at a low rate, a fast pulse is itself much like noise
NOISE_MARGIN = OCTAVE // 2
NARROW_REFRACTORY_MS = 500
FAINT_LIKENESS = 232
EARLY_MATCH = 120
STRICT_MATCH = 230
LATEST_ECHO_MS = 950
FAINT_NEEDED = 2
FAINTEST = 6 * OCTAVE  # under the recent beats
SEARCH_AGAIN_MS = 3300  # longer than a beat at 20 bpm


class Detector:
    """The latest beat, and the stages that found it."""

    def __init__(self) -> None:
        self.since_beat_ms = LONGEST_MS  # from its upstroke to the newest slope
        self.interval_ms = 0  # 0 if unknown
        self.size = 0  # a log size
        self.likeness = 0  # correlation with the template, in 1/256
        self.repeat = 0  # and with the beat before
        self.faint = 0  # upstrokes since then that were under the bar but had the wearer's shape
        self.has_stranger = 0
        self.upstrokes = Upstrokes()
        self.beats = Beats()
        self.shapes = Shapes()


def detector_restart(detector: Detector) -> None:
    detector.since_beat_ms = LONGEST_MS
    detector.upstrokes.waiting = 0
    beats_restart(detector.beats)


def _may_be_faint(detector: Detector, size: int, since_ms: int) -> int:
    """1 for an upstroke that would be a beat if the sensor's gain had dropped."""
    due = 4 * since_ms >= 3 * detector.beats.interval_ms
    return 1 if due and size + FAINTEST >= log_size(detector.beats.strength) else 0


def _match_needed(detector: Detector, strength: int, over_noise: int, since_ms: int) -> int:
    """An upstroke must look like a beat if it could well be noise, an artefact or a late dicrotic wave."""
    if over_noise <= NOISE_MARGIN:
        return CLEAN_MATCH if over_noise > 0 else STRICT_MATCH
    if (
        since_ms < LATEST_ECHO_MS
        and detector.interval_ms > LATEST_ECHO_MS
        and 5 * strength < 2 * detector.beats.last
    ):
        return STRICT_MATCH
    return EARLY_MATCH if 4 * since_ms < 3 * detector.beats.interval_ms else 0


def detector_take(detector: Detector, slope: Slope, strength: int, floor: int, searching: int) -> int:
    """Judge the upstroke just given out. Returns 1 for a beat.

    `floor` is the log size that noise reaches. While `searching`, the bar follows the signal freely.
    """
    size = log_size(strength)
    if size <= floor - UNDER_NOISE:
        return 0
    age_ms = upstroke_age_ms(slope, detector.upstrokes.age)
    since_ms = detector.since_beat_ms - age_ms
    if searching and (strength > 2 * detector.beats.strength or since_ms > SEARCH_AGAIN_MS):
        detector.beats.strength = strength
    if slope.narrow and (since_ms < NARROW_REFRACTORY_MS or 3 * strength < detector.beats.strength):
        return 0
    strong = beats_clear_bar(detector.beats, strength, since_ms)
    if not strong and not _may_be_faint(detector, size, since_ms):
        return 0
    shapes_capture(detector.shapes, slope, detector.upstrokes.age, age_ms)
    likeness = shapes_likeness(detector.shapes)
    repeat = shapes_correlation(detector.shapes, detector.shapes.previous)
    if detector.has_stranger:  # so a pulse of a new shape passes at its second beat
        repeat = max(repeat, shapes_correlation(detector.shapes, detector.shapes.stranger))
    if (not searching or size <= floor) and max(likeness, repeat) < _match_needed(
        detector, strength, size - floor, since_ms
    ):
        shapes_keep(detector.shapes, detector.shapes.stranger)
        detector.has_stranger = 1
        return 0
    if not strong:  # only the wearer's own shape, repeated, may lower the bar in a pause
        detector.faint += 1 if likeness >= FAINT_LIKENESS else 0
        if detector.faint < FAINT_NEEDED:
            return 0
        detector.beats.strength = 2 * strength
    beats_accept(detector.beats, strength, since_ms)
    shapes_keep(detector.shapes, detector.shapes.previous)
    detector.interval_ms = since_ms if detector.faint == 0 and detector.since_beat_ms < LONGEST_MS else 0
    detector.since_beat_ms = age_ms
    detector.size = size
    detector.likeness = likeness
    detector.repeat = repeat
    detector.faint = 0
    detector.has_stranger = 0
    return 1
