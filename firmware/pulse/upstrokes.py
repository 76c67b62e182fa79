"""Finds the upstrokes that might be beats, and measures each one's strength.

An upstroke counts for more if a fall follows it, and for less if a fall led to it. That favours the
small beats of a tachycardia over dicrotic waves. With slopes within 2^24, a strength is under 2^25.
"""

from ..dsp.resampler import STEP_MS
from .slope import Slope, slope_at

FLANK_STEPS = 9  # the falls are looked for this far to each side
PEAK_STEPS = 3  # an upstroke is the steepest this far to each side
BLANKING_STEPS = 9  # any stronger upstroke this soon after replaces it
REPLACE_STEPS = 14  # and a much stronger one this soon after
MAX_UPSTROKE_STEPS = FLANK_STEPS + REPLACE_STEPS + 1  # the age by which an upstroke is reported
REPLACE_MARGIN_SHIFT = 2  # much stronger: still stronger without 1 / 2^2 of its strength
FALL_AFTER_WEIGHT = 13  # in 1/32
FALL_BEFORE_WEIGHT = 5  # in 1/32
MAX_CREST_STEPS = 8  # from an upstroke to its crest


class Upstrokes:
    """The upstroke that a stronger one may yet replace, and the one last reported. Ages are in steps."""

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
    gain = (FALL_AFTER_WEIGHT * (steepest - after)) >> 5
    loss = (FALL_BEFORE_WEIGHT * (steepest - before)) >> 5
    return max(steepest + gain - loss, 0)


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
    reported = upstrokes.waiting
    if reported:
        upstrokes.waiting_age += 1
        upstrokes.age = upstrokes.waiting_age
        apart = upstrokes.age - FLANK_STEPS
        if apart > REPLACE_STEPS:
            upstrokes.waiting = 0
        elif found > reported and (
            apart <= BLANKING_STEPS or found - (found >> REPLACE_MARGIN_SHIFT) > reported
        ):
            reported = 0
        elif found == 0 or apart <= BLANKING_STEPS:
            return 0
    if found:
        upstrokes.waiting = found
        upstrokes.waiting_age = FLANK_STEPS
    return reported


def upstroke_age_ms(slope: Slope, age: int) -> int:
    """How long ago the slope was steepest, from a parabola through three steps."""
    rise = slope_at(slope, age) - slope_at(slope, age + 1)
    fall = slope_at(slope, age) - slope_at(slope, age - 1)
    return age * STEP_MS + STEP_MS // 2 - STEP_MS * rise // max(rise + fall, 1)


def crest_age(slope: Slope, age: int) -> int:
    """The age of the crest that the upstroke leads to: where the slope ends, within 160 ms."""
    crest = age - 1
    while crest > max(age - MAX_CREST_STEPS, 0) and slope_at(slope, crest) + slope_at(slope, crest - 1) > 0:
        crest -= 1
    return crest
