"""A program that was written against a release keeps working."""

import json
from pathlib import Path

import pytest

import backlit
from backlit.calibration.profile import MonitorProfile
from backlit.jobs.sweep.study_file import StudyFile
from backlit.link.negotiation import Description
from tests.released import surface

RELEASES = [json.loads(p.read_text()) for p in (Path(__file__).parent / "data").glob("surface-*")]
FILES = {
    "panel": backlit.Panel,
    "settings": backlit.Settings,
    "study": StudyFile,
    "profile": MonitorProfile,
    "description": Description,
}


def each(part):
    return [pytest.param(*row, id=row[0]) for release in RELEASES for row in release[part].items()]


def breaks(before, now):
    """Why a call that suited the arguments `before` might not suit those of `now`."""

    def by_place(arguments):
        return [name for name, (kind, _) in arguments.items() if kind.startswith("POSITIONAL")]

    if by_place(now)[: len(by_place(before))] != by_place(before):
        yield "positional arguments moved"
    for name, (kind, default) in before.items():
        if kind.startswith("VAR_"):
            if kind not in (other for other, _ in now.values()):
                yield f"*{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif default not in ("required", now[name][1]):
            yield f"{name} has another default"
    for name, (kind, default) in now.items():
        if name not in before and default == "required" and not kind.startswith("VAR_"):
            yield f"{name} is newly required"


@pytest.mark.parametrize(
    "now",
    [lambda b, a, *, c=1: 0, lambda a, b: 0, lambda a, b, *, c=2: 0, lambda a, b, *, c=1, d: 0],
)
def test_a_planted_break_is_found(now):
    before = surface.arguments(lambda a, b, *, c=1: 0)
    assert list(breaks(before, surface.arguments(now)))
    assert not list(breaks(before, surface.arguments(lambda a, b=0, *, c=1, d=0: 0)))


@pytest.mark.parametrize(("name", "before"), each("names"))
def test_names_keep_their_arguments_and_members(name, before):
    now = surface.public_name(name)
    assert not list(breaks(before["arguments"], now["arguments"]))
    assert not before["members"].keys() - now["members"].keys()
    for member, arguments in before["members"].items():
        if arguments:
            assert not list(breaks(arguments, now["members"][member])), member
    if name in ("Monitor", "Meter"):  # users implement these, so a new member is a break too
        assert now["members"].keys() == before["members"].keys()


@pytest.mark.parametrize(("command", "before"), each("commands"))
def test_commands_keep_their_flags(command, before):
    now = surface.flags(*command.split())
    assert not before.keys() - now.keys()
    assert not [flag for flag in before if now[flag] and set(before[flag]) - set(now[flag])]


@pytest.mark.parametrize(("file", "before"), each("keys"))
def test_files_keep_their_keys(file, before):
    assert not set(before) - set(surface.keys(FILES[file]))
