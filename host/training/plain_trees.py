"""A small tree for each alarm, which overrules the boosted ones where the case is plain.

An even pulse inside the limits is never a rate alarm. A rate past a cut, by beats of good shape, always
is: with so few events to learn from, one cut beat every combination that was tried. The other three
alarms need the pulse to weaken, since a run of full beats looks the same whatever its origin.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pulsewright.codegen.model import ALARM_KINDS, Leaf, Split, Tree
from pulsewright.evaluation.judging import NEIGHBOURS
from pulsewright.evaluation.outcome import Outcome
from pulsewright.firmware import codes
from pulsewright.training.thresholds import false_peaks

PLAIN_FEATURES = ("even_run", "rate_4", "sure_fast", "sure_slow", "slack_beats", "lull", "silence")
WEAKENED = 32  # slack_beats: two usual intervals without a full beat
ASYSTOLE_LULL, FIBRILLATION_LULL = 18, 15  # 3.6 s and 3 s
SILENT = 160  # 5.1 s: the rule has raised asystole by then, and the rhythm should say so too
OVERRULING_VOTES = 127
RATE_VOTES = 254  # more than all of a rate alarm's boosted trees can give
EVEN_BEATS = 3
EVENT_S = 40  # before a verdict, in which an alarm would answer it
FALSE_ALARM_COST = 1.5  # in caught events


@dataclass(frozen=True)
class _RateAlarm:
    kind: str
    feature: str
    sign: int  # 1 if a higher rate is worse
    even_limit_bpm: int  # the most extreme rate that an even pulse may have without an alarm
    cuts_bpm: range  # the strictest first


_RATE_ALARMS = (
    _RateAlarm("extreme_bradycardia", "sure_slow", -1, 43, range(40, 45)),
    _RateAlarm("extreme_tachycardia", "sure_fast", 1, 137, range(140, 132, -1)),
)


def _choose_cut(alarm: _RateAlarm, outcomes: Sequence[Outcome], column: int) -> int:
    """The cut that catches the most events for the fewest false alarms."""
    events, false = [], []
    cuts = [alarm.sign * cut for cut in alarm.cuts_bpm]
    for one in outcomes:
        times_s, usable = one.decisions.times_s, one.decisions.usable
        values, verdict = alarm.sign * one.decisions.features[:, column], one.record.verdict
        if one.at_rest:
            false += false_peaks(one, values, alarm.kind, cuts[-1])
        elif verdict and verdict.true and alarm.kind in NEIGHBOURS[verdict.kind]:
            shown = values[usable & (times_s > verdict.at_s - EVENT_S) & (times_s <= verdict.at_s)]
            events.append(shown.max(initial=cuts[-1] - 1))
    gains = [
        np.greater_equal(events, cut).sum() - FALSE_ALARM_COST * np.greater_equal(false, cut).sum()
        for cut in cuts
    ]
    return alarm.cuts_bpm[int(np.argmax(gains))]


def _past(alarm: _RateAlarm, feature: int, bpm: int, then: int, otherwise: int) -> Split:
    """A split that goes to node `then` at `bpm` or worse."""
    return (
        Split(feature, bpm - 1, otherwise, then) if alarm.sign > 0 else Split(feature, bpm, then, otherwise)
    )


def _rate_tree(alarm: _RateAlarm, features: Sequence[str], cut: int, call_votes: int) -> Tree:
    label = 1 + ALARM_KINDS.index(alarm.kind)
    silent, veto, call = (Leaf(label, votes) for votes in (0, -RATE_VOTES, call_votes))
    root = Split(features.index("even_run"), EVEN_BEATS - 1, 1, 2)
    uneven = _past(alarm, features.index(alarm.feature), cut, then=3, otherwise=4)
    even = _past(alarm, features.index("rate_4"), alarm.even_limit_bpm + alarm.sign, then=5, otherwise=6)
    outside = _past(alarm, features.index(alarm.feature), cut, then=7, otherwise=8)
    return (root, uneven, even, call, silent, outside, veto, call, silent)


def _weakness_trees(features: Sequence[str]) -> list[Tree]:
    def split(feature: str, least: int, first: int) -> Split:
        return Split(features.index(feature), least - 1, first, first + 1)

    def leaves(kind: int, *signs: int) -> list[Leaf]:
        return [Leaf(1 + kind, sign * OVERRULING_VOTES) for sign in signs]

    return [
        (
            split("lull", ASYSTOLE_LULL, 1),
            *leaves(codes.ASYSTOLE, -1),
            split("silence", SILENT, 3),
            *leaves(codes.ASYSTOLE, 0, 1),
        ),
        (split("slack_beats", WEAKENED, 1), *leaves(codes.VENTRICULAR_TACHYCARDIA, -1, 0)),
        (split("lull", FIBRILLATION_LULL, 1), *leaves(codes.VENTRICULAR_FIBRILLATION, -1, 0)),
    ]


def vetoing_trees(features: Sequence[str]) -> list[Tree]:
    """The plain trees without their calls. The boosted trees' thresholds are set behind these."""
    return [*(_rate_tree(alarm, features, 0, 0) for alarm in _RATE_ALARMS), *_weakness_trees(features)]


def plain_trees(
    outcomes: Sequence[Outcome], candidates: Sequence[str], features: Sequence[str]
) -> list[Tree]:
    """The trees, over `features`, with cuts chosen on `outcomes`, which hold the features `candidates`."""
    cuts = {alarm: _choose_cut(alarm, outcomes, candidates.index(alarm.feature)) for alarm in _RATE_ALARMS}
    rates = [_rate_tree(alarm, features, cut, RATE_VOTES) for alarm, cut in cuts.items()]
    return [*rates, *_weakness_trees(features)]
