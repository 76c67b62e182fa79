"""What is usual for this wearer. It is learnt from clean beats, and never during an alarm.

Each field is a running mean, times 16, of a value under 2^15.
"""

from ..dsp.octaves import OCTAVE
from ..dsp.windows import window_max, window_min, window_sum
from .envelope import Envelope
from .history import CLEAN_MATCH, History, history_match
from .sensor import Sensor
from .shape import Shapes, shapes_learn

FAMILIAR_LIKENESS = 230  # a correlation of 0.9 with the template
FAMILIAR_RUN = 10  # so many familiar beats at another size mean that the gain has changed
SLOWEST_SHIFT = 5


class Wearer:
    """Sizes are log sizes."""

    def __init__(self) -> None:
        self.learnt = 0  # beats, up to 2^SLOWEST_SHIFT
        self.familiar = 0
        self.interval = 0
        self.size = 0
        self.rise = 0
        self.travel = 0
        self.hiss = 0
        self.jitter = 0
        # How the pulse usually varies. Every usable beat counts towards these, clean or not.
        self.likeness = 0
        self.unevenness = 0
        self.wobble = 0


def _toward(mean: int, value: int, shift: int) -> int:
    return mean + (((value << 4) - mean + ((1 << shift) >> 1)) >> shift)


def _learn_habits(wearer: Wearer, history: History, shift: int) -> None:
    newest = history.intervals[0]
    uneven = abs(newest - history.intervals[1]) * 512 // (newest + history.intervals[1])
    wobble = abs(history.sizes[0] - history.sizes[1])
    wearer.likeness = _toward(wearer.likeness, history_match(history, 0), shift)
    wearer.unevenness = _toward(wearer.unevenness, min(uneven, 128), shift)
    wearer.wobble = _toward(wearer.wobble, min(wobble, 2 * OCTAVE), shift)


def wearer_learn(
    wearer: Wearer, history: History, shapes: Shapes, envelope: Envelope, sensor: Sensor
) -> None:
    """Learn from the newest beat: quickly at first, then over about 32 beats."""
    shift = 0
    while wearer.learnt >> shift:
        shift += 1
    _learn_habits(wearer, history, shift)
    off_beat = abs(history.intervals[0] - (wearer.interval >> 4)) > wearer.interval >> 6
    familiar = history.likenesses[0] >= FAMILIAR_LIKENESS and not off_beat
    wearer.familiar = min(wearer.familiar + 1, FAMILIAR_RUN) if familiar else 0
    if wearer.learnt and history_match(history, 0) < CLEAN_MATCH:
        return
    wearer.learnt = min(wearer.learnt + 1, 1 << SLOWEST_SHIFT)
    shapes_learn(shapes, shift)
    wearer.interval = _toward(wearer.interval, min(history.intervals[0], 2000), shift)
    if abs(history.sizes[0] - (wearer.size >> 4)) > OCTAVE and wearer.learnt > 8:
        shift = 2 if wearer.familiar == FAMILIAR_RUN else shift + 1
    wearer.size = _toward(wearer.size, history.sizes[0], shift)
    wearer.rise = _toward(wearer.rise, window_max(envelope.rises, 0, 4), shift)
    wearer.travel = _toward(wearer.travel, window_sum(envelope.travels, 0, 8) >> 3, shift)
    wearer.hiss = _toward(wearer.hiss, window_min(envelope.hisses, 0, 4), shift)
    wearer.jitter = _toward(wearer.jitter, sensor.jitter, shift)
