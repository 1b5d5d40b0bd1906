"""RESOLVER01 against Unbound and BIND. What both reject fails, what one rejects at least warns,
and what both accept does not fail."""

import os
import random
from collections import Counter
from itertools import chain

import pytest

from differential.changes import CHANGES, leave
from differential.known import explain, opt_out_ds_beside_a_wildcard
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
    changed = [[Trial(chance, subject, CHANGES) for subject in subjects] for _ in range(rounds)]
    court.hear([controls, *changed])
    # Unbound rejects one kind of sound answer too, where a name's hash happens to fall so.
    faulted = [each for each in controls if each.outcome != "pass"
               or each.rejections and not opt_out_ds_beside_a_wildcard(each)]
    assert not faulted, "\n".join([f"PDT_SEED={SEED}", *map(repr, faulted)])

    tally, unexplained = Counter(), []
    for trial in chain(*changed):
        kind = explain(trial) if trial.is_disputed else "agreed"
        tally[trial.outcome, kind or "unexplained"] += 1
        unexplained += [] if kind else [trial]
    for (outcome, kind), count in sorted(tally.items()):
        print(f"{count:5}  {outcome}: {kind}")
    assert not unexplained, "\n".join([f"PDT_SEED={SEED}", *map(repr, unexplained)])
    least = len(subjects) * rounds / 5
    assert tally["fail", "agreed"] > least and tally["pass", "agreed"] > least
