"""A program written against a release keeps working. Never take a line out of released.txt."""

from pathlib import Path

import pytest

from tests.interface import facts

RELEASED = set((Path(__file__).parent / "released.txt").read_text(encoding="utf-8").splitlines())


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return set(facts(tmp_path_factory.mktemp("results")))


def required(some):
    return {fact for fact in some if fact.endswith(" is required")}


def test_all_that_was_released_still_exists(today):
    assert sorted(RELEASED - required(RELEASED) - today) == []


def test_no_released_call_or_command_requires_more(today):
    new = required(today) - RELEASED
    assert sorted(fact for fact in new if fact.partition(":")[0] in RELEASED) == []
