"""Chooses the front end that the model was trained with. A build carries that one only."""

from .chou2022.pipeline import Chou, chou_push, chou_restart
from .config import CHOU2022, ECG, PIPELINE, WEARABLE
from .core.observation import Observation
from .ecg.pipeline import Ecg, ecg_push, ecg_restart
from .pulse.pipeline import Wearable, wearable_push, wearable_restart


class FrontEnd:
    """The state of the stages from samples to features."""

    def __init__(self) -> None:
        self.wearable = Wearable()
        self.chou = Chou()
        self.ecg = Ecg()


def front_end_push(front: FrontEnd, seen: Observation, sample: int) -> None:
    if PIPELINE == WEARABLE:
        wearable_push(front.wearable, seen, sample)
    elif PIPELINE == CHOU2022:
        chou_push(front.chou, seen, sample)
    elif PIPELINE == ECG:
        ecg_push(front.ecg, seen, sample)


def front_end_restart(front: FrontEnd) -> None:
    """Make ready for a signal that does not continue the one before."""
    if PIPELINE == WEARABLE:
        wearable_restart(front.wearable)
    elif PIPELINE == CHOU2022:
        chou_restart(front.chou)
    elif PIPELINE == ECG:
        ecg_restart(front.ecg)
