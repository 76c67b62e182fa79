"""What each bundled model catches and cries wolf at, on a few real records.

The models were trained on most of these, so this is no measure of accuracy. It fails when a kernel or a
model changes what a wearer would hear.
"""

import pytest

from pulsewright import analyze
from pulsewright.datasets.public import find_records
from pulsewright.evaluation.judging import answering_alarm

PINNED = {
    "pulse": {
        "caught": "t263l t698s",
        "missed": "b269l f545l t508s t801l v574s v758s",
        "false": "",
    },
    "ecg": {
        "caught": "b269l b494s f545l t110s t263l t412s t508s t698s t801l v574s v758s",
        "missed": "a639l",
        "false": "",
    },
}


@pytest.mark.parametrize(("signal", "channel"), [("pulse", "PLETH"), ("ecg", None)])
def test_the_catches_misses_and_false_alarms_on_every_twentieth_challenge_record(data, signal, channel):
    found = {"caught": [], "missed": [], "false": []}
    for record in find_records(sorted((data / "challenge2015").glob("*.hea"))[::20], signal, channel):
        alarmed = answering_alarm(record.verdict, analyze(record.read(signal)).alarms)
        if record.verdict.true:
            found["caught" if alarmed else "missed"].append(record.subject)
        elif alarmed:
            found["false"].append(record.subject)
    assert {outcome: " ".join(names) for outcome, names in found.items()} == PINNED[signal]
