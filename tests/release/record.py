"""Write `data/` with a release, whose source is unpacked in the folder RELEASE. From this checkout:

    PYTHONPATH=RELEASE:. python -P -m tests.release.record

The files are those of fd672ac. They are promises to its users, so never record them with later code.
"""

import json
import shutil
import tempfile
from contextlib import chdir
from importlib import reload
from pathlib import Path

import yaml

import ccmp
from tests.conformance.capabilities import CAPABILITIES
from tests.release import makespans, stored, surface
from tests.release.stored import DATA


def write_files():
    """A site from each command that writes one, and a plan of each kind. `json_facts` has made some."""
    Path("battery.yaml").write_text(yaml.safe_dump({"format": 1, **CAPABILITIES["battery"].site}))
    ccmp.synthesize({"bolt": 30}, "battery.yaml", robots=2, solver="highs", output=DATA / "charging.ccmp")
    ccmp.synthesize(
        {"bolt": 100}, robots=12, schedule="periodic", solver="highs", output=DATA / "periodic.ccmp"
    )
    ccmp.design_site("grid.yaml", DATA / "roadmap.yaml", graph="roadmap")
    ccmp.generate_site("sorting", DATA / "generated.yaml", rows=1, columns=2)
    for name in ("dispatched.ccmp", "followed.ccmp", "designed.yaml"):
        shutil.copy(name, DATA / name)
    shutil.copy("plan.ccmp", DATA / "rolling.ccmp")


def main():
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        facts = {*surface.python_facts(), *surface.command_facts(), *surface.json_facts()}
        (DATA / "surface.txt").write_text("\n".join(sorted(facts)) + "\n")
        write_files()
        reload(stored)
        contents = {name: stored.site_contents(path, Path()) for name, path in stored.SITES.items()}
        contents |= {name: stored.plan_contents(path, Path()) for name, path in stored.PLANS.items()}
        (DATA / "contents.json").write_text(json.dumps(contents, indent=1) + "\n")
        pins = {" on ".join(case): round(makespans.makespan(*case, Path()), 3) for case in makespans.CASES}
        (DATA / "makespans.json").write_text(json.dumps(pins, indent=1) + "\n")


if __name__ == "__main__":
    main()
