"""Follow docs/guides/tutorial.md as a reader would.

`python -m tests.test_tutorial` rewrites the page's outputs and pictures from a fresh run.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from PIL import Image

import ccmp
from ccmp.model.durations import parse_duration

PAGE = Path(__file__).parent.parent / "docs/guides/tutorial.md"
BLOCK = re.compile(r'^```(?P<kind>\w+)(?: title="(?P<file>.+)")?\n(?P<body>(?s:.*?))^```$', re.MULTILINE)
COMMAND = re.compile(r"^\$ (.+)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
FIGURE = re.compile(r"(?<![\w.])((?:\d+[dhms])+|\d[\d,]*(?:\.\d+)?%?)(?!\w)")
PICTURE = re.compile(r"!\[.+\]\((\.\./images/.+)\)")


class Reader:
    """Works in an empty folder, with an installation that lacks Gurobi."""

    def __init__(self, root):
        self.folder, self.status = root / "work", 0
        self.folder.mkdir()
        (root / "gurobipy.py").write_text("raise ImportError\n")
        self._environment = os.environ | {
            "PYTHONPATH": f"{root}{os.pathsep}{PAGE.parents[2]}",
            "PYTHONUTF8": "1",
        }

    def follow(self, block):
        """Save or correct a file, or run commands and yield each with its shown and its real output."""
        if block["kind"] == "console":
            for command, shown in COMMAND.findall(block["body"]):
                yield command, shown, self._run(command)
        elif block["kind"] == "diff":
            self._correct(self.folder / block["file"], block["body"].splitlines())
        else:
            (self.folder / block["file"]).write_text(block["body"])

    def _correct(self, path, lines):
        for old, new in zip(lines[0::2], lines[1::2], strict=True):
            assert (old[0], new[0]) == ("-", "+") and path.read_text().count(old[1:]) == 1
            path.write_text(path.read_text().replace(old[1:], new[1:]))

    def _run(self, command):
        if command == "echo $?":
            status, self.status = self.status, 0
            return f"{status}\n"
        assert self.status == 0, "the page does not mention that the last command fails"
        program, *arguments = shlex.split(command)
        assert program == "ccmp"
        done = subprocess.run(
            [sys.executable, "-m", program, *arguments],
            cwd=self.folder,
            env=self._environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.stdout and "Traceback" not in done.stderr, f"{command}\n{done.stderr}"
        self.status = done.returncode
        return done.stdout


def agrees(shown, printed):
    """The same words, and the same figures but for what another machine's rounding may do to a plan."""
    page, real = (FIGURE.split(" ".join(text.split())) for text in (shown, printed))
    return page[0::2] == real[0::2] and all(map(close, page[1::2], real[1::2]))


def close(one, other):
    if one.endswith("%") != other.endswith("%"):
        return False
    first, second = (parse_duration(text.replace(",", "").rstrip("%")) for text in (one, other))
    slack = 3 if one.endswith("%") else 0.1 if "." in one else 0
    return first == pytest.approx(second, rel=0.05, abs=slack)


def test_the_tutorials_commands_print_what_it_shows(tmp_path):
    page, reader, ran = PAGE.read_text(encoding="utf-8"), Reader(tmp_path), set()
    for block in BLOCK.finditer(page):
        for command, shown, printed in reader.follow(block):
            assert agrees(shown, printed), f"$ {command}\n{printed}\nThe page shows:\n{shown}"
            ran.add(command.split()[1])
    assert reader.status == 0
    assert ran >= {"validate", "design", "draw", "slot", "explain", "synth", "verify", "sweep"}
    assert ccmp.verify_plan(reader.folder / "plan.ccmp").makespan <= 30 * 60

    pictures = PICTURE.findall(page)
    assert len(pictures) == 3
    for picture in pictures:
        assert (reader.folder / Path(picture).name).read_bytes().startswith(b"\x89PNG")
        assert (PAGE.parent / picture).stat().st_size < 100_000


def test_outputs_may_differ_in_small_figures_only():
    shown = "robots 8, junction A1, 41m10s (2,470.0 s), 4.0% above"
    assert agrees(shown, "robots  8, junction A1, 40m59s (2,459.3 s), 3.5% above")
    for old, new in (("8", "9"), ("A1", "A2"), ("41m", "51m"), ("4.0%", "9.0%"), (" above", "")):
        assert not agrees(shown, shown.replace(old, new))


def refresh():
    with tempfile.TemporaryDirectory() as root:
        reader = Reader(Path(root))

        def rerun(block):
            session = "".join(f"$ {command}\n{printed}" for command, _, printed in reader.follow(block))
            return f"```console\n{session}```" if session else block[0]

        page = BLOCK.sub(rerun, PAGE.read_text(encoding="utf-8"))
        PAGE.write_text(page, encoding="utf-8")
        for picture in PICTURE.findall(page):
            with Image.open(reader.folder / Path(picture).name) as image:
                image.save(PAGE.parent / picture, optimize=True)


if __name__ == "__main__":
    refresh()
