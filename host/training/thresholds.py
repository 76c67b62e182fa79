"""Sets each alarm's threshold from how often it would be false."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pulsewright.codegen.model import ALARM_KINDS, SENSITIVITIES, Model
from pulsewright.evaluation.judging import DAY_S, is_false
from pulsewright.evaluation.outcome import Outcome
from pulsewright.training.task import HeldOut

# What each kind's boosted trees may spend, in the order of ALARM_KINDS. The plain trees spend the rest.
FALSE_ALARMS_PER_DAY = {"balanced": (0.02, 0.05, 0.05, 0.5, 0.02), "high": (0.5, 5.0, 28.0, 18.0, 0.5)}
LOWEST_VOTES = {"balanced": -24, "high": -48}  # however quiet the data is
EPISODE_S = (-20, 40)  # round its peak, within which a call is the same alarm
TAIL_PEAKS = 10


def false_peaks(outcome: Outcome, votes: NDArray[np.int32], kind: str, floor: int) -> list[int]:
    """The top votes of each episode that would be a false alarm."""
    peaks: list[int] = []
    rows, times_s = np.flatnonzero((votes >= floor) & outcome.decisions.usable), outcome.decisions.times_s
    while len(rows):
        top = rows[votes[rows].argmax()]
        if is_false(outcome.record, kind, times_s[top]):
            peaks.append(int(votes[top]))
        after_s = times_s[rows] - times_s[top]
        rows = rows[(after_s < EPISODE_S[0]) | (after_s > EPISODE_S[1])]
    return peaks


def _threshold(peaks: list[int], allowed: float, floor: int) -> int:
    """Where `allowed` peaks lie above. One or two are too few to count, so a tail is fitted."""
    count = max(TAIL_PEAKS, round(2 * allowed))
    top = np.array([*sorted(peaks, reverse=True), *[floor] * (count + 1)][: count + 1])
    return int(np.ceil(top[-1] + (top[:-1] - top[-1]).mean() * np.log(count / allowed)))


def choose_thresholds(held_out: Sequence[HeldOut]) -> dict[str, tuple[int, ...]]:
    """Thresholds for the five alarm kinds, from the votes of trees that never saw these records.

    They are set on the quiet records at rest, PPG before pressure; failing those, on the false verdicts.
    """
    rest = [pair for pair in held_out if pair.outcome.at_rest]
    quiet = (
        [pair for pair in rest if pair.outcome.record.sensor == "PLETH"]
        or rest
        or [pair for pair in held_out if (verdict := pair.outcome.record.verdict) and not verdict.true]
    )
    if not quiet:
        return {"balanced": (0,) * len(ALARM_KINDS), "high": (LOWEST_VOTES["balanced"],) * len(ALARM_KINDS)}
    days, floor = sum(one.duration_s for one, _ in quiet) / DAY_S, min(LOWEST_VOTES.values()) - 32
    peaks = [
        [peak for one, rows in quiet for peak in false_peaks(one, rows[:, 1 + label], kind, floor)]
        for label, kind in enumerate(ALARM_KINDS)
    ]
    return {
        level: tuple(
            max(_threshold(found, rate * days, floor), LOWEST_VOTES[level])
            for found, rate in zip(peaks, rates, strict=True)
        )
        for level, rates in FALSE_ALARMS_PER_DAY.items()
    }


def with_thresholds(model: Model, thresholds: Mapping[str, tuple[int, ...]]) -> Model:
    """Move the votes so that an alarm's class beats `normal` just when `balanced` raises it."""
    shifts = (0, *(1 - votes for votes in thresholds["balanced"]))
    return replace(
        model,
        biases=tuple(bias + shift for bias, shift in zip(model.biases, shifts, strict=True)),
        thresholds={
            level: tuple(
                min(votes + shift, 1) for votes, shift in zip((1, *thresholds[level]), shifts, strict=True)
            )
            for level in SENSITIVITIES
        },
    )
