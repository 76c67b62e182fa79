"""The pulse model's small trees that are set by hand, for what is plain or has too few events to learn from.

One cut calls bradycardia, and a long silence is named asystole. The others limit and weigh the boosted
trees of tachycardia. Movement is among these because no recorded event has an accelerometer: trees that
learnt from it would never alarm on a wearer who stirs.
"""

from collections.abc import Sequence

from pulsewright.codegen.model import ALARM_KINDS, Model, Tree
from pulsewright.firmware.core.rules import HIGH_BPM
from pulsewright.training.fixed_trees import Branch, If, fixed_tree

CLASSES = ("normal", *ALARM_KINDS)
ASYSTOLE, SLOW, FAST = map(CLASSES.index, ("asystole", "extreme_bradycardia", "extreme_tachycardia"))
PLAIN_FEATURES = (
    *("silence", "rate_4", "rate_16", "even_run", "uneven_before", "sure_fast", "sure_slow"),
    *("over_noise", "hidden_beat", "clean_fast", "movement"),
)

VETO = -254  # more than the boosted trees give
CALL = 1  # the votes that raise an alarm at `balanced`
DOUBT = -1  # and those that raise a plain one at `high` only
NOTHING = -127

SILENT = 160  # silence: 5.1 s. The rule has raised asystole by then, and the rhythm should say so too
SLOW_BPM = {"balanced": 42, "high": 45}
MIN_FAST_BPM = 110  # a fast heart's weak beats never reach the sensor, so the pulse can be this slow
MIN_REGULAR_FAST_BPM = 138  # but a regular pulse has lost none
CUT_FAST_BPM = 133
SUSTAINED_BEATS = 17  # clean_fast
SUSTAINED_VOTES = 96
REGULAR_BEATS = 3
REGULAR_BEFORE = 12  # uneven_before: under 5%
IN_NOISE = 138  # over_noise: beats up to 1.5 times the noise floor
MOVEMENT_VOTES = {40: -16, 80: -32}  # from so many milli-g


def _under(feature: str, limit: int, then: Branch, otherwise: Branch) -> If:
    return If(feature, limit - 1, then, otherwise)


def _slow() -> If:
    doubtful = _under("even_run", REGULAR_BEATS, DOUBT, NOTHING)  # a regular pulse of 43 is an athlete's
    graded = _under("sure_slow", SLOW_BPM["balanced"] + 1, CALL, doubtful)
    sure = _under("over_noise", IN_NOISE + 1, NOTHING, _under("hidden_beat", 1, graded, NOTHING))
    return _under("sure_slow", SLOW_BPM["high"] + 1, sure, NOTHING)


def fast_veto(features: Sequence[str]) -> Tree:
    """It gives no votes where the boosted trees decide, and VETO everywhere else."""
    already_fast = _under("rate_16", MIN_FAST_BPM, 0, _under("sure_fast", MIN_REGULAR_FAST_BPM, VETO, 0))
    one_odd_beat = _under("uneven_before", REGULAR_BEFORE + 1, already_fast, 0)
    regular = _under("rate_4", MIN_REGULAR_FAST_BPM, VETO, 0)
    by_rhythm = _under("even_run", REGULAR_BEATS, one_odd_beat, regular)
    seen = _under("over_noise", IN_NOISE + 1, VETO, _under("clean_fast", 1, VETO, by_rhythm))
    return fixed_tree(features, (FAST,), _under("sure_fast", MIN_FAST_BPM, VETO, seen))


def _movement() -> If:
    (slight, few), (marked, more) = MOVEMENT_VOTES.items()
    return _under("movement", slight, 0, _under("movement", marked, few, more))


def _sustained() -> If:
    """Few events are as clean as the rule asks. It raises the alarm, and the rhythm should say so too."""
    return _under("clean_fast", SUSTAINED_BEATS, 0, _under("rate_16", HIGH_BPM + 1, 0, SUSTAINED_VOTES))


def _calling_trees(features: Sequence[str]) -> list[Tree]:
    silence = _under("silence", SILENT, NOTHING, CALL)
    return [fixed_tree(features, (ASYSTOLE,), silence), fixed_tree(features, (SLOW,), _slow())]


def plain_trees(features: Sequence[str]) -> list[Tree]:
    """All of them, over `features`."""
    weighing = (fixed_tree(features, (FAST,), node) for node in (_movement(), _sustained()))
    return [*_calling_trees(features), fast_veto(features), *weighing]


def plain_thresholds(fast: dict[str, int]) -> dict[str, tuple[int, ...]]:
    """Each class's, given those of tachycardia. The ventricular classes get no votes, so are never raised."""
    levels = {"balanced": {FAST: fast["balanced"]}, "high": {FAST: fast["high"], SLOW: DOUBT}}
    return {
        name: tuple(own.get(label, CALL) for label in range(len(CLASSES))) for name, own in levels.items()
    }


def fast_cut(features: Sequence[str], bpm: int = CUT_FAST_BPM) -> Tree:
    """One cut on the rate of five well-shaped beats."""
    return fixed_tree(features, (FAST,), _under("sure_fast", bpm, NOTHING, CALL))


def cuts_model(fast_bpm: int = CUT_FAST_BPM) -> Model:
    """What the boosted trees have to beat: the cut in their place."""
    trees = (*_calling_trees(PLAIN_FEATURES), fast_veto(PLAIN_FEATURES), fast_cut(PLAIN_FEATURES, fast_bpm))
    thresholds = plain_thresholds({"balanced": CALL, "high": CALL})
    return Model("wearable", PLAIN_FEATURES, CLASSES, trees, (0,) * len(CLASSES), thresholds)
