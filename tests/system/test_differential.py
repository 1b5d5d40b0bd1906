"""RESOLVER01 against Unbound and BIND. What both reject fails, what one rejects at least warns,
and what both accept does not fail."""

import os
import random
from collections import Counter

import pytest

from differential.changes import CHANGES, leave
from differential.known import explain
from differential.trial import Court, Trial
from differential.zones import KINDS, Subject
from lab import Master

SEED = int(os.environ.get("PDT_SEED", 2025))


@pytest.fixture(scope="module")
def court(lab, tmp_path_factory):
    return Court(lab, Master(tmp_path_factory.mktemp("court")))


@pytest.mark.parametrize("numbers, rounds", [
    pytest.param(range(len(KINDS)), 4, id="quick"),
    pytest.param(range(1000, 1250), 20, id="5000", marks=pytest.mark.soak)])
def test_resolver01_agrees_with_real_validators(court, numbers, rounds):
    chance = random.Random(SEED)
    subjects = [Subject(number, chance, court.server, court.child_server) for number in numbers]
    controls = [Trial(chance, subject, [leave]) for subject in subjects]
    court.hear(controls)
    assert [each for each in controls if each.outcome != "pass" or each.rejections] == []

    tally, unexplained = Counter(), []
    for _ in range(rounds):
        trials = [Trial(chance, subject, CHANGES) for subject in subjects]
        court.hear(trials)
        for trial in trials:
            kind = explain(trial) if trial.is_disputed else "agreed"
            tally[trial.rejections, trial.outcome, kind or "unexplained"] += 1
            unexplained += [] if kind else [trial]
    for (rejections, outcome, kind), count in sorted(tally.items()):
        print(f"{count:5}  rejected by {rejections}, {outcome}: {kind}")
    assert not unexplained, "\n".join(map(repr, unexplained))
    least = len(subjects) * rounds / 5
    assert tally[2, "fail", "agreed"] > least and tally[0, "pass", "agreed"] > least
