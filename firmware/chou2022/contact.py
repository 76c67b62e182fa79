"""Tells a pulse, or a pulse that has stopped, from a sensor that is off the body.

The paper has no such stage. Each measure is a leaky sum of 32 blocks' worth of Q2 magnitudes, each at
most 2^23, so it stays within 2^28.
"""

from .blocks import CHOU_BLOCK, CHOU_BLOCK_MS, chou_block_mean

CHOU_FLAT_BLOCKS = 3000 // CHOU_BLOCK_MS  # longer than the pause between two beats at 20 bpm
CHOU_BASELINE_JUMP = 6  # pulse heights; pressure that drains away in asystole falls by two or three


class ChouContact:
    """How the raw and the filtered signal have behaved over the last second or so."""

    def __init__(self) -> None:
        self.raw = 0
        self.raw_travel = 0  # the sum of absolute steps in this block
        self.flat_blocks = 0
        self.jitter = 0  # the raw signal's step from sample to sample, which hum and noise dominate
        self.total = 0
        self.back_1 = 0  # the last three block means
        self.back_2 = 0
        self.back_3 = 0
        self.bend = 0  # second differences, which noise dominates
        self.swing = 0  # differences over three blocks, which a pulse dominates
        self.pulse_height = 0
        self.pulse_baseline = 0


def chou_contact_restart(contact: ChouContact, sample: int) -> None:
    contact.raw = sample
    contact.raw_travel = 0
    contact.flat_blocks = 0
    contact.jitter = 0
    contact.total = 0
    contact.back_1 = 0
    contact.back_2 = 0
    contact.back_3 = 0
    contact.bend = 0
    contact.swing = 0


def chou_contact_take_sample(contact: ChouContact, raw: int, filtered: int) -> None:
    contact.raw_travel += abs(raw - contact.raw)
    contact.raw = raw
    contact.total += filtered


def chou_contact_end_block(contact: ChouContact) -> None:
    mean = chou_block_mean(contact.total)
    contact.flat_blocks = 0 if contact.raw_travel else min(contact.flat_blocks + 1, CHOU_FLAT_BLOCKS)
    contact.jitter += contact.raw_travel * 4 // CHOU_BLOCK - (contact.jitter >> 5)
    contact.bend += abs(mean - 2 * contact.back_1 + contact.back_2) - (contact.bend >> 5)
    contact.swing += abs(mean - contact.back_3) - (contact.swing >> 5)
    contact.back_3 = contact.back_2
    contact.back_2 = contact.back_1
    contact.back_1 = mean
    contact.total = 0
    contact.raw_travel = 0


def chou_contact_roughness(contact: ChouContact) -> int:
    """The mean second difference of the blocks: twice the deviation of white noise."""
    return contact.bend >> 5


def chou_contact_noisy(contact: ChouContact) -> int:
    """Bend over swing is 1.7 for white noise, and about 0.7 for a pulse of 250 bpm."""
    return 1 if contact.bend > contact.swing + (contact.swing >> 3) else 0


def chou_contact_take_beat(contact: ChouContact, height: int, first: int) -> None:
    """Remember the pulse. The raw signal is ahead of the beats, so one value of it counts for little."""
    if first:
        contact.pulse_height = height
        contact.pulse_baseline = contact.raw * 4
    contact.pulse_height += (height - contact.pulse_height) >> 2
    contact.pulse_baseline += (contact.raw * 4 - contact.pulse_baseline) >> 3


def chou_contact_lost(contact: ChouContact, silent: int) -> int:
    """1 for a flat line, for what the filters leave of hum, and for a silence that is not a quiet one."""
    jitter = contact.jitter >> 5
    if contact.flat_blocks == CHOU_FLAT_BLOCKS or jitter > 16 * contact.pulse_height:
        return 1
    if not silent:
        return 0
    if max(jitter * 4, chou_contact_roughness(contact) * 8) > contact.pulse_height:
        return 1
    return (
        1 if abs(contact.raw * 4 - contact.pulse_baseline) > CHOU_BASELINE_JUMP * contact.pulse_height else 0
    )
