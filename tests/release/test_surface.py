"""Whatever worked in release fd672ac still does. Additions are welcome, unless they are required."""

import pytest

from tests.release.stored import DATA
from tests.release.surface import command_facts, json_facts, python_facts

RELEASED = set((DATA / "surface.txt").read_text().splitlines())


def lost(kind, facts):
    promised = {fact for fact in RELEASED if fact.startswith(kind) and " requires " not in fact}
    assert promised
    return sorted(promised.difference(facts))


def test_every_public_name_argument_and_field_is_kept():
    assert lost("python", python_facts()) == []


def test_every_command_and_flag_is_kept():
    assert lost("command", command_facts()) == []


def test_every_json_key_and_exit_status_is_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert lost("json", json_facts()) == []


@pytest.mark.parametrize("facts", [python_facts, command_facts])
def test_nothing_that_was_released_requires_more_than_it_did(facts):
    new = (fact.partition(" requires ") for fact in facts() if fact not in RELEASED)
    assert [(owner, what) for owner, required, what in new if required and owner in RELEASED] == []
