"""Features of the last few seconds that need no beats, each a byte. In a ratio, 128 is equal.

The lull is the longest time in the last 5 s without half a usual upstroke. A run of ventricular beats
often shows as nothing more.
"""

from ..config import UNUSED
from ..dsp.octaves import OCTAVE, log_size, relative, to_byte
from ..dsp.windows import window_below, window_max, window_sum
from ..subset import Int32s, bound
from .baseline import Wearer
from .envelope import BLOCK_MS, Envelope
from .recent import Habits
from .slope import TREND_SHIFT, Slope

SLOT_RISE_1S = bound(UNUSED)  # steepest rise in the last second, against a usual upstroke
SLOT_RISE_2S = bound(UNUSED)  # steepest rise in 1.8 s, against a usual upstroke
SLOT_RISE_4S = bound(UNUSED)  # steepest rise in 3.6 s, against a usual upstroke
SLOT_FALL_2S = bound(UNUSED)  # steepest fall in 2 s, against a usual upstroke
SLOT_FALL_6S = bound(UNUSED)  # steepest fall in 6 s, against a usual upstroke
SLOT_USUAL_JOLT = bound(UNUSED)  # steepest fall of the last minutes, against a usual upstroke
SLOT_TRAVEL_2S = bound(UNUSED)  # mean slope in 1.6 s, against the usual one
SLOT_TRAVEL_3S = bound(UNUSED)  # mean slope in 3.2 s, against the usual one
SLOT_STILL_3S = bound(UNUSED)  # how many 200 ms blocks of the last 16 hardly rise
SLOT_HISS = bound(UNUSED)  # noise above the pulse's band in 3.2 s, against the usual
SLOT_HISS_PEAK = bound(UNUSED)  # the worst noise in 3.2 s, against the usual
SLOT_DRIFT = bound(UNUSED)  # the baseline's trend: 128 is none, and less is a fall

SLOT_LULL = bound(UNUSED)  # the lull, in 200 ms
SLOT_LULL_BEATS = bound(UNUSED)  # the lull, in 1/16 of the usual interval
SLOT_LULL_NEWS = bound(UNUSED)  # 128 + the lull less the longest of late, in 50 ms
SLOT_LULL_AGE = bound(UNUSED)  # how long ago the lull ended, in 200 ms
SLOT_LULL_RISE = bound(UNUSED)  # steepest rise inside the lull, against a usual upstroke
SLOT_LULL_FALL = bound(UNUSED)  # steepest fall inside the lull, against a usual upstroke
SLOT_SLACK_BEATS = bound(UNUSED)  # longest time without 3/4 of an upstroke, in 1/16 of the usual interval

LULL_BLOCKS = 5000 // BLOCK_MS
# UNUSED has every bit set, so slots joined by & equal it only if all of them do.
LULL_SLOTS = SLOT_LULL & SLOT_LULL_BEATS & SLOT_LULL_NEWS & SLOT_LULL_AGE & SLOT_LULL_RISE & SLOT_LULL_FALL


def _longest_run(envelope: Envelope, limit: int) -> int:
    """The longest run of blocks that rise less than `limit`: 32 times its length, plus its age."""
    longest = 0
    run = 0
    for i in range(LULL_BLOCKS):
        run = run + 1 if envelope.rises[i] < limit else 0
        if run > longest >> 5:
            longest = (run << 5) + i + 1 - run
    return longest


def _in_beats(blocks: int, wearer: Wearer) -> int:
    return to_byte(blocks * BLOCK_MS * 256 // max(wearer.interval, 1))


def _drift(slope: Slope, rise: int) -> int:
    size = max(log_size(abs(slope.trend) >> TREND_SHIFT) - rise + 5 * OCTAVE, 0)
    return to_byte(128 + size if slope.trend > 0 else 128 - size)


def _lull_features(envelope: Envelope, wearer: Wearer, habits: Habits, features: Int32s) -> None:
    rise = wearer.rise >> 4
    run = _longest_run(envelope, rise - OCTAVE)
    length = run >> 5
    age = run & 31
    if SLOT_LULL != UNUSED:
        features[SLOT_LULL] = length
    if SLOT_LULL_BEATS != UNUSED:
        features[SLOT_LULL_BEATS] = _in_beats(length, wearer)
    if SLOT_LULL_NEWS != UNUSED:
        features[SLOT_LULL_NEWS] = to_byte(128 + 4 * length - (habits.lull >> 8))
    if SLOT_LULL_AGE != UNUSED:
        features[SLOT_LULL_AGE] = age
    if SLOT_LULL_RISE != UNUSED:
        features[SLOT_LULL_RISE] = relative(window_max(envelope.rises, age + 1, age + length - 2), rise)
    if SLOT_LULL_FALL != UNUSED:
        features[SLOT_LULL_FALL] = relative(window_max(envelope.falls, age + 1, age + length - 2), rise)


def wave_features(envelope: Envelope, slope: Slope, wearer: Wearer, habits: Habits, features: Int32s) -> None:
    """Write the features that the model reads."""
    rise = wearer.rise >> 4
    if SLOT_RISE_1S != UNUSED:
        features[SLOT_RISE_1S] = relative(window_max(envelope.rises, 0, 5), rise)
    if SLOT_RISE_2S != UNUSED:
        features[SLOT_RISE_2S] = relative(window_max(envelope.rises, 0, 9), rise)
    if SLOT_RISE_4S != UNUSED:
        features[SLOT_RISE_4S] = relative(window_max(envelope.rises, 0, 18), rise)
    if SLOT_FALL_2S != UNUSED:
        features[SLOT_FALL_2S] = relative(window_max(envelope.falls, 0, 10), rise)
    if SLOT_FALL_6S != UNUSED:
        features[SLOT_FALL_6S] = relative(window_max(envelope.falls, 0, 30), rise)
    if SLOT_USUAL_JOLT != UNUSED:
        features[SLOT_USUAL_JOLT] = habits.jolt >> 8
    if SLOT_TRAVEL_2S != UNUSED:
        features[SLOT_TRAVEL_2S] = relative(window_sum(envelope.travels, 0, 8) >> 3, wearer.travel >> 4)
    if SLOT_TRAVEL_3S != UNUSED:
        features[SLOT_TRAVEL_3S] = relative(window_sum(envelope.travels, 0, 16) >> 4, wearer.travel >> 4)
    if SLOT_STILL_3S != UNUSED:
        features[SLOT_STILL_3S] = window_below(envelope.rises, 0, 16, rise - 4 * OCTAVE)
    if SLOT_HISS != UNUSED:
        features[SLOT_HISS] = relative(window_sum(envelope.hisses, 0, 16) >> 4, wearer.hiss >> 4)
    if SLOT_HISS_PEAK != UNUSED:
        features[SLOT_HISS_PEAK] = relative(window_max(envelope.hisses, 0, 16), wearer.hiss >> 4)
    if SLOT_DRIFT != UNUSED:
        features[SLOT_DRIFT] = _drift(slope, rise)
    if SLOT_SLACK_BEATS != UNUSED:
        features[SLOT_SLACK_BEATS] = _in_beats(_longest_run(envelope, rise - 7) >> 5, wearer)
    if LULL_SLOTS != UNUSED:
        _lull_features(envelope, wearer, habits, features)
