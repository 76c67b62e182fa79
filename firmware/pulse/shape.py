"""Compares a beat's shape with the beat before, and with a template of the wearer's own pulse.

A shape is 16 slopes round the upstroke, less their mean, scaled to a length of 256. The template is a
running mean of shapes, times 16. So a dot product is under 2^21 and a squared length under 2^25.
"""

from ..dsp.intmath import isqrt, shift_to_fit
from ..dsp.resampler import STEP_MS
from ..subset import Int16s, int16s, int32s
from .slope import Slope, slope_at

SHAPE_POINTS = 16
SHAPE_LEAD = 12  # steps before the upstroke
SHAPE_STRIDE = 2  # steps between points
EIGHTHS_PER_MS = 13  # eighths of a step in a millisecond, in 1/32


class Shapes:
    """The shape in hand, the last beat's, and the template."""

    def __init__(self) -> None:
        self.template_length = 0
        self.points = int32s(SHAPE_POINTS)
        self.shape = int16s(SHAPE_POINTS)
        self.previous = int16s(SHAPE_POINTS)
        self.rejected = int16s(SHAPE_POINTS)  # the last that was rejected for its shape
        self.template = int16s(SHAPE_POINTS)


def _dot(first: Int16s, second: Int16s) -> int:
    total = 0
    for i in range(SHAPE_POINTS):
        total += first[i] * second[i]
    return total


def shapes_capture(shapes: Shapes, slope: Slope, age: int, age_ms: int) -> None:
    """Take the shape round the upstroke `age` steps, or exactly `age_ms`, ago.

    Each point is a weighted mean of three slopes, which lines it up with the upstroke between steps.
    """
    older = ((age_ms - age * STEP_MS + STEP_MS // 2) * EIGHTHS_PER_MS) >> 5  # 0 to 8
    total = 0
    largest = 0
    for i in range(SHAPE_POINTS):
        at = max(age + SHAPE_LEAD - SHAPE_STRIDE * i, 1)  # what has yet to come repeats the newest slope
        value = (
            older * slope_at(slope, at + 1) + 8 * slope_at(slope, at) + (8 - older) * slope_at(slope, at - 1)
        )
        shapes.points[i] = value >> 4
        total += value >> 4
        largest |= abs(value)
    shift = shift_to_fit(largest >> 4, 10)
    for i in range(SHAPE_POINTS):
        shapes.shape[i] = (shapes.points[i] - (total >> 4)) >> shift
    scale = (1 << 22) // (isqrt(_dot(shapes.shape, shapes.shape)) + 1)
    for i in range(SHAPE_POINTS):
        shapes.shape[i] = (shapes.shape[i] * scale + (1 << 13)) >> 14


def shapes_template_corr(shapes: Shapes) -> int:
    """Correlation of the shape with the template, in 1/256; 0 if negative, or with no template yet."""
    return min(max(_dot(shapes.shape, shapes.template), 0) // (shapes.template_length + 1), 255)


def shapes_correlation(shapes: Shapes, other: Int16s) -> int:
    """Correlation of the shape with one that was kept, in 1/256; 0 if negative."""
    return max(0, min(_dot(shapes.shape, other) >> 8, 255))


def shapes_keep(shapes: Shapes, place: Int16s) -> None:
    for i in range(SHAPE_POINTS):
        place[i] = shapes.shape[i]


def shapes_learn(shapes: Shapes, shift: int) -> None:
    """Move the template 1 / 2^shift of the way to the shape."""
    for i in range(SHAPE_POINTS):
        shapes.template[i] += (shapes.shape[i] * 16 - shapes.template[i] + ((1 << shift) >> 1)) >> shift
    shapes.template_length = isqrt(_dot(shapes.template, shapes.template))
