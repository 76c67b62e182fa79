"""The cosine in Q14, of an angle in 65536ths of a turn."""

from ..subset import Table

FULL_TURN = 1 << 16
QUARTER_TURN = 1 << 14

# A quarter turn in 32 steps, and one step more to interpolate towards.
COSINE_TABLE: Table = (
    16384, 16364, 16305, 16207, 16069, 15893, 15679, 15426, 15137, 14811, 14449, 14053,
    13623, 13160, 12665, 12140, 11585, 11003, 10394, 9760, 9102, 8423, 7723, 7005,
    6270, 5520, 4756, 3981, 3196, 2404, 1606, 804, 0, -804,
)  # fmt: skip


def quadrant_cosine_q14(angle: int) -> int:
    """For an angle from 0 to QUARTER_TURN. Products are under 2^19."""
    below = COSINE_TABLE[angle >> 9]
    return below + (((COSINE_TABLE[(angle >> 9) + 1] - below) * (angle & 511) + 256) >> 9)


def cosine_q14(angle: int) -> int:
    """Within 7 of the true value, for any angle >= 0."""
    angle &= FULL_TURN - 1
    angle = min(angle, FULL_TURN - angle)
    value = quadrant_cosine_q14(min(angle, 2 * QUARTER_TURN - angle))
    return value if angle <= QUARTER_TURN else -value


def sine_q14(angle: int) -> int:
    return cosine_q14(angle + 3 * QUARTER_TURN)
