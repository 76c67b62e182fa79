"""The wearer's usual QRS complex, chosen and kept up to date without labels.

Beats that match the template refine it. The others vote on a rival shape, which takes over once it has
clearly outnumbered both the template and every other shape. A rhythm that is over 100 bpm and
faster than usual may be ventricular tachycardia, so it never displaces a template.
"""

from ..subset import Int16s, int16s
from .complex import ECG_SHAPE, EcgComplex, ecg_copy_shape, ecg_correlation, ecg_normalise

ECG_SAME = 230  # a correlation of 0.9
ECG_NARROW = 110  # a width that ventricular beats seldom stay under
ECG_LEARN_MS = 400  # faster beats teach nothing, unless they are narrow and there is no template
ECG_DISPLACE_MS = 600
ECG_FIRST_VOTES = 8
ECG_DISPLACE_VOTES = 60


class EcgTemplate:
    """The usual beat."""

    def __init__(self) -> None:
        self.interval_ms = 0  # 0 until there is a template
        self.upright = 0
        self.height = 0
        self.width = 0  # Q4
        self.shape = int16s(ECG_SHAPE)
        self.votes = 0
        self.rival = int16s(ECG_SHAPE)


def _ecg_blend(shape: Int16s, beat: EcgComplex, shift: int) -> None:
    """Move a shape 1 / 2^shift of the way to a beat's. Four times a shape is within 2^12."""
    for i in range(ECG_SHAPE):
        shape[i] = shape[i] * 4 + (((beat.shape[i] - shape[i]) * 4) >> shift)
    ecg_normalise(shape)


def ecg_template_learn(template: EcgTemplate, beat: EcgComplex, interval_ms: int, match: int) -> None:
    """Take a beat, whose correlation with the template is `match`."""
    if interval_ms < ECG_LEARN_MS and (template.interval_ms or beat.width >= ECG_NARROW):
        return
    if match >= ECG_SAME:
        _ecg_blend(template.shape, beat, 5)
        template.interval_ms += (interval_ms - template.interval_ms + 16) >> 5
        template.height += (beat.height - template.height + 8) >> 4
        template.width += (beat.width * 16 - template.width) >> 5
        template.votes = max(template.votes - 2, 0)
        return
    if interval_ms < min(ECG_DISPLACE_MS, template.interval_ms - (template.interval_ms >> 3)):
        return
    if template.votes == 0:
        ecg_copy_shape(template.rival, beat.shape)
    if ecg_correlation(template.rival, beat.shape) < ECG_SAME:
        template.votes = max(template.votes - 1, 0)
        return
    _ecg_blend(template.rival, beat, 2)
    template.votes += 2
    if template.votes >= (ECG_DISPLACE_VOTES if template.interval_ms else ECG_FIRST_VOTES):
        ecg_copy_shape(template.shape, template.rival)
        template.interval_ms = max(interval_ms, ECG_LEARN_MS)
        template.upright = beat.upright
        template.height = beat.height
        template.width = beat.width * 16
        template.votes = 0
