"""Finds the upstrokes that might be beats, and measures each one's strength.

An upstroke counts for more if a fall follows it, and for less if a fall led to it. That favours the
small beats of a tachycardia over dicrotic waves. With slopes within 2^24, a strength is under 2^25.
"""

from ..dsp.resampler import STEP_MS
from .slope import Slope, slope_at

FLANK_STEPS = 9  # the falls are looked for this far to each side
PEAK_STEPS = 3  # an upstroke is the steepest this far to each side
SHADOW_STEPS = 9  # any stronger upstroke this soon after replaces it
RIVAL_STEPS = 14  # and a much stronger one this soon after
UPSTROKE_LATEST = FLANK_STEPS + RIVAL_STEPS + 1  # the age by which an upstroke is given out


class Upstrokes:
    """The upstroke that waits for rivals, and the one last given out. Ages are in steps."""

    def __init__(self) -> None:
        self.waiting = 0  # its strength, or 0
        self.waiting_age = 0
        self.age = 0


def _strength(slope: Slope) -> int:
    """The strength of the upstroke FLANK_STEPS ago, or 0 if there is none."""
    steepest = slope_at(slope, FLANK_STEPS)
    before = steepest
    after = steepest
    for away in range(1, FLANK_STEPS + 1):
        earlier = slope_at(slope, FLANK_STEPS + away)
        later = slope_at(slope, FLANK_STEPS - away)
        if away <= PEAK_STEPS and (earlier >= steepest or later > steepest):
            return 0
        before = min(before, earlier)
        after = min(after, later)
    return max(steepest + ((13 * (steepest - after)) >> 5) - ((5 * (steepest - before)) >> 5), 0)


def upstrokes_push(upstrokes: Upstrokes, slope: Slope) -> int:
    """Look at the newest step. Returns the strength of an upstroke `age` steps ago, or 0."""
    found = 0
    steepest = slope_at(slope, FLANK_STEPS)
    if (
        steepest > 0
        and steepest >= slope_at(slope, FLANK_STEPS - 1)
        and steepest > slope_at(slope, FLANK_STEPS + 1)
    ):
        found = _strength(slope)
    given = upstrokes.waiting
    if given:
        upstrokes.waiting_age += 1
        upstrokes.age = upstrokes.waiting_age
        apart = upstrokes.age - FLANK_STEPS
        if apart > RIVAL_STEPS:
            upstrokes.waiting = 0
        elif found > given and (apart <= SHADOW_STEPS or found - (found >> 2) > given):
            given = 0
        elif found == 0 or apart <= SHADOW_STEPS:
            return 0
    if found:
        upstrokes.waiting = found
        upstrokes.waiting_age = FLANK_STEPS
    return given


def upstroke_age_ms(slope: Slope, age: int) -> int:
    """How long ago the slope was steepest, from a parabola through three steps."""
    rise = slope_at(slope, age) - slope_at(slope, age + 1)
    fall = slope_at(slope, age) - slope_at(slope, age - 1)
    return age * STEP_MS + STEP_MS // 2 - STEP_MS * rise // max(rise + fall, 1)


def crest_age(slope: Slope, age: int) -> int:
    """The age of the crest that the upstroke leads to: where the slope ends, within 160 ms."""
    crest = age - 1
    while crest > age - 8 and crest > 0 and slope_at(slope, crest) + slope_at(slope, crest - 1) > 0:
        crest -= 1
    return crest
