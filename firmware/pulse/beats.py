"""Decides which upstrokes are beats.

The bar is a share of the recent beats' strength, lower as the next beat falls due. It does not sink in
a pause, so a pause stays empty. Just after a beat it also clears the wearer's own dicrotic wave.
Strengths are under 2^25 and shares are in 1/256, so `_share` splits its product.
"""

from ..dsp.intmath import fraction

REFRACTORY_MS = 200
LOWEST_BAR = 28  # of the recent strength, when a beat is due
EARLY_BAR = 50  # more, well before it is due
ECHO_BAR = 125  # of the last beat's strength, within its dicrotic window
HIGHEST_ECHO_BAR = 220
ECHO_FADE_MS = 120


class Beats:
    """What the detector has learnt of recent beats."""

    def __init__(self) -> None:
        self.strength = 0
        self.interval_ms = 0
        self.last = 0  # the last beat's strength
        self.echo = 0  # the usual dicrotic wave, in 1/4096 of its beat
        self.last_echo = 0  # the strongest since the last beat


def beats_restart(beats: Beats) -> None:
    beats.strength = 0
    beats.interval_ms = 800
    beats.last = 0
    beats.echo = 0
    beats.last_echo = 0


def _share(strength: int, share: int) -> int:
    return (strength >> 8) * share + (((strength & 255) * share) >> 8)


def beats_clear_bar(beats: Beats, strength: int, since_ms: int) -> int:
    """1 if an upstroke `since_ms` after the last beat is strong enough to be the next."""
    if since_ms < REFRACTORY_MS:
        return 0
    early = max(0, min(524 - since_ms * 582 // beats.interval_ms, 256))  # from 46% to 90% of the interval
    bar = _share(beats.strength, LOWEST_BAR + ((EARLY_BAR * early) >> 8))
    window_ms = min(358 + ((beats.interval_ms * 9) >> 6) - since_ms, ECHO_FADE_MS)
    if window_ms > 0:
        echo_bar = min(ECHO_BAR + (beats.echo >> 3), HIGHEST_ECHO_BAR)
        bar = max(bar, _share(beats.last, echo_bar * window_ms // ECHO_FADE_MS))
        if strength <= bar:
            beats.last_echo = max(beats.last_echo, min(strength, beats.last))
    return 1 if strength > bar else 0


def beats_accept(beats: Beats, strength: int, since_ms: int) -> None:
    """Learn from a beat. One artefact moves the strength and the interval by a few percent at most."""
    if strength > beats.strength:
        beats.strength += _share(min(strength - beats.strength, (beats.strength >> 2) + 4), 54)
    else:
        beats.strength -= _share(beats.strength - strength, 72)
    usual = beats.interval_ms
    beats.interval_ms += (max(usual >> 1, min(since_ms, min((usual * 13) >> 3, 2000))) - usual + 4) >> 3
    beats.echo += ((fraction(beats.last_echo, max(beats.last, 1), 8) << 4) - beats.echo) >> 4
    beats.last = strength
    beats.last_echo = 0
