"""Tells a pulse, or a pulse that has stopped, from a sensor that is off the body.

The paper has no such stage. Each measure is a leaky sum of 32 blocks' worth of Q2 magnitudes, each at
most 2^23, so it stays within 2^28.
"""

from .blocks import CHOU_BLOCK, CHOU_BLOCK_MS, chou_block_mean

CHOU_FLAT_BLOCKS = 3000 // CHOU_BLOCK_MS  # longer than the pause between two beats at 20 bpm
CHOU_BASELINE_JUMP = 6  # pulse heights; pressure that drains away in asystole falls by two or three
CHOU_LEAK_SHIFT = 5  # a leaky sum of about 2^5 blocks
CHOU_HEIGHT_SHIFT = 2  # a mean of about 2^2 beats
CHOU_BASELINE_SHIFT = 3  # a mean of about 2^3 beats
CHOU_NOISY_SHIFT = 3  # second differences 1 / 2^3 over the lagged ones are noise
CHOU_MAX_HUM_RATIO = 16  # pulse heights of raw difference
CHOU_QUIET_RAW_RATIO = 4  # in a quiet silence, the pulse was this many times the raw difference
CHOU_QUIET_NOISE_RATIO = 8  # and this many times the noise


class ChouContact:
    """How the raw and the filtered signal have behaved over the last second or so."""

    def __init__(self) -> None:
        self.raw = 0
        self.raw_line_length = 0  # the sum of absolute differences in this block
        self.flat_blocks = 0
        self.raw_difference = 0  # the raw signal's step from sample to sample, which hum and noise dominate
        self.total = 0
        self.back_1 = 0  # the last three block means
        self.back_2 = 0
        self.back_3 = 0
        self.second_difference = 0  # second differences, which noise dominates
        self.lagged_difference = 0  # differences over three blocks, which a pulse dominates
        self.pulse_height = 0
        self.pulse_baseline = 0


def chou_contact_restart(contact: ChouContact, sample: int) -> None:
    contact.raw = sample
    contact.raw_line_length = 0
    contact.flat_blocks = 0
    contact.raw_difference = 0
    contact.total = 0
    contact.back_1 = 0
    contact.back_2 = 0
    contact.back_3 = 0
    contact.second_difference = 0
    contact.lagged_difference = 0


def chou_contact_take_sample(contact: ChouContact, raw: int, filtered: int) -> None:
    contact.raw_line_length += abs(raw - contact.raw)
    contact.raw = raw
    contact.total += filtered


def chou_contact_end_block(contact: ChouContact) -> None:
    mean = chou_block_mean(contact.total)
    contact.flat_blocks = 0 if contact.raw_line_length else min(contact.flat_blocks + 1, CHOU_FLAT_BLOCKS)
    contact.raw_difference -= contact.raw_difference >> CHOU_LEAK_SHIFT
    contact.raw_difference += contact.raw_line_length * 4 // CHOU_BLOCK
    contact.second_difference -= contact.second_difference >> CHOU_LEAK_SHIFT
    contact.second_difference += abs(mean - 2 * contact.back_1 + contact.back_2)
    contact.lagged_difference += abs(mean - contact.back_3) - (contact.lagged_difference >> CHOU_LEAK_SHIFT)
    contact.back_3 = contact.back_2
    contact.back_2 = contact.back_1
    contact.back_1 = mean
    contact.total = 0
    contact.raw_line_length = 0


def chou_contact_noise(contact: ChouContact) -> int:
    """The mean second difference of the blocks: twice the deviation of white noise."""
    return contact.second_difference >> CHOU_LEAK_SHIFT


def chou_contact_noisy(contact: ChouContact) -> int:
    """Second over lagged differences is 1.7 for white noise, and about 0.7 for a pulse of 250 bpm."""
    limit = contact.lagged_difference + (contact.lagged_difference >> CHOU_NOISY_SHIFT)
    return 1 if contact.second_difference > limit else 0


def chou_contact_take_beat(contact: ChouContact, height: int, first: int) -> None:
    """Remember the pulse. The raw signal is ahead of the beats, so one value of it counts for little."""
    if first:
        contact.pulse_height = height
        contact.pulse_baseline = contact.raw * 4
    contact.pulse_height += (height - contact.pulse_height) >> CHOU_HEIGHT_SHIFT
    contact.pulse_baseline += (contact.raw * 4 - contact.pulse_baseline) >> CHOU_BASELINE_SHIFT


def chou_contact_lost(contact: ChouContact, silent: int) -> int:
    """1 for a flat line, for what the filters leave of hum, and for a silence that is not a quiet one."""
    raw_difference = contact.raw_difference >> CHOU_LEAK_SHIFT
    if contact.flat_blocks == CHOU_FLAT_BLOCKS or raw_difference > CHOU_MAX_HUM_RATIO * contact.pulse_height:
        return 1
    if not silent:
        return 0
    noise = max(raw_difference * CHOU_QUIET_RAW_RATIO, chou_contact_noise(contact) * CHOU_QUIET_NOISE_RATIO)
    if noise > contact.pulse_height:
        return 1
    return (
        1 if abs(contact.raw * 4 - contact.pulse_baseline) > CHOU_BASELINE_JUMP * contact.pulse_height else 0
    )
