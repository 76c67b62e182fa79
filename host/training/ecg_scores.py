"""The ECG model's five scores. Each is a sum of boosted trees, behind a few fixed trees that bound it.

A gate keeps a score to the signals that its alarm can mean, so its trees are neither trained nor trusted on
any others. The fixed trees hold what the training data has too few people to teach.
"""

from dataclasses import dataclass, replace

from pulsewright.codegen.model import VENTRICULAR_RUN, Leaf, Split, Tree
from pulsewright.datasets.public import VF, VT
from pulsewright.training.ecg_targets import ASYSTOLE, FAST, RUN, SLOW, SUSTAINED
from pulsewright.training.fixed_trees import If
from pulsewright.training.trees import Boosting

# They leave room for atrial fibrillation's. None is the baseline itself, by which trees would know a patient.
FEATURES = tuple(
    """
    run_score run_score_peak run_beats run_rate run_rate_ratio run_coupling run_ectopy run_width run_widening
    run_area run_sharpness run_sharpness_range run_difference run_difference_min ectopic_time
    qrs_rate_4 qrs_rate_8 qrs_rate_16 slow_rate_3 qrs_pause standstill_time rr_min rr_change qrs_difference
    baseline_difference baseline_match qrs_noise
    amdf_min amdf_mean amdf_slow period_mean leak_min leak_mean leak_slow flat_min curvature_min
    curvature_mean frequency_min sharpness_min crest_mean noise_mean amplitude_mean amplitude_change
    qrs_width qrs_rate_ratio qrs_likeness wave_size familiar_share usual_share since_ventricular
    """.split()  # noqa: SIM905
)
CLOSED = -250  # votes: more than any score can make up


def behind_gate(gate: If, tree: Tree) -> Tree:
    """The tree under the gate's first split, which the device then tests once for all of a score's trees."""
    sides = (1, 2) if gate.then == CLOSED else (2, 1)
    moved = (n if isinstance(n, Leaf) else replace(n, left=n.left + 2, right=n.right + 2) for n in tree)
    return (Split(FEATURES.index(gate.feature), gate.at_most, *sides), Leaf(0, 0), *moved)


def _if_broadband(votes: int) -> If:
    """The artefact of walking and running is sharper than fibrillation, and repeats less than tachycardia."""
    return If("curvature_mean", 64, 0, If("amdf_mean", 120, 0, If("amdf_mean", 140, votes // 2, votes)))


@dataclass(frozen=True)
class Score:
    """`priority` multiplies the votes, so that of two alarms the graver is the further past its threshold."""

    column: int  # in the targets
    classes: tuple[str, ...]
    gate: If  # one side of its first split is CLOSED
    adjustments: tuple[If, ...]
    boosting: Boosting
    flash_bytes: int
    priority: int = 1


_AS_VT, _AS_VF = (0, CLOSED), (CLOSED, 0)
# The databases disagree on the kinds, so the name is a rule: chaotic beats or a sine are VF. Above 4 Hz,
# a rough sine is enough.
_IF_SINE = If("frequency_min", 40, If("leak_mean", 40, _AS_VF, _AS_VT), If("leak_mean", 85, _AS_VF, _AS_VT))
_NAMING = If("qrs_likeness", 204, _AS_VF, _IF_SINE)
_SMALL = Boosting(depth=3, rate=0.35, feature_share=0.3, damping=3, vote_step=3)

SCORES = (
    Score(
        SUSTAINED,
        (VT, VF),
        # With five beats in eight normal, half of the window cannot be ventricular.
        If("usual_share", 159, 0, CLOSED),
        (
            _NAMING,
            # Hysteresis: an episode needs less evidence to go on than to begin.
            If("since_ventricular", 6, 48, _if_broadband(-72)),
            # If no normal beat was ever seen, a steady wave is suspect and a jumping one is a poor contact.
            If("wave_size", 254, 0, If("amplitude_change", 80, 6, -24)),
        ),
        Boosting(depth=4, rate=0.25, feature_share=0.25, damping=3, vote_step=2),
        3000,
        priority=2,
    ),
    Score(
        ASYSTOLE,
        ("asystole",),
        # 2.7 s without a normal beat, in a wearer whose beats have lately been normal.
        If("standstill_time", 84, CLOSED, If("wave_size", 254, If("baseline_match", 224, CLOSED, 0), CLOSED)),
        (If("qrs_pause", 167, 0, If("standstill_time", 96, CLOSED, 0)),),  # an empty pause must pass 3.1 s
        Boosting(depth=3, rate=0.35, feature_share=0.6, damping=3, vote_step=3, splitter="random"),
        400,
        priority=2,
    ),
    Score(
        SLOW,
        ("extreme_bradycardia",),
        If("slow_rate_3", 104, 0, CLOSED),  # 52 bpm
        (If("slow_rate_3", 86, 0, CLOSED),),  # it learns from rates up to the gate, but alarms up to 43 bpm
        _SMALL,
        550,
    ),
    Score(
        FAST,
        ("extreme_tachycardia",),
        If("qrs_rate_8", 119, CLOSED, 0),
        (If("qrs_rate_8", 133, CLOSED, 0),),
        _SMALL,
        550,
    ),
    Score(
        RUN,
        (VENTRICULAR_RUN,),
        # Somewhat ectopic beats at over 94 bpm, or plainly ectopic ones of which some may have been missed.
        If("run_ectopy", 17, CLOSED, If("run_rate", 47, If("run_ectopy", 69, CLOSED, 0), 0)),
        (
            _if_broadband(-16),
            If("run_beats", 1, -24, If("run_ectopy", 69, -12, 0)),  # few or faintly ectopic beats
            If("run_beats", 3, If("ectopic_time", 81, -64, 0), 0),  # a couplet or triplet, over within 2.6 s
        ),
        Boosting(depth=4, rate=0.25, feature_share=0.6, sampled_rows=8000, damping=3, splitter="random"),
        5000,
    ),
)
