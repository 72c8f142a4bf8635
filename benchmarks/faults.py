"""Check that inputs over the limits are refused quickly, and that kills damage nothing. It needs Linux.

    python benchmarks/faults.py limits [CASE ...] [--publish]
    python benchmarks/faults.py kills [synth] [export] [--kills 50] [--seed 0] [--publish]

Each prints a table, and exits with status 1 if anything is amiss.
"""

import argparse
import contextlib
import os
import random
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil
from results import Row, add_publish_flag, print_table

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from ccmp import limits  # noqa: E402
from tests.io.over_limit import CASES  # noqa: E402

CCMP = [sys.executable, "-m", "ccmp"]
SECONDS, MEMORY = 5, 2 * 10**9
OLD = b"an earlier file"
SITE, WORKLOAD = ROOT / "traffic_systems/warehouse1.yaml", ROOT / "workloads/warehouse1.1000.csv"
JOBS = {
    "synth": ["synth", WORKLOAD, "--site", SITE, "--robots", "10", "--solver", "cbc"],
    "export": ["export", "../synth.whole", "--format", "csv", "--dt", "0.05"],
}


def start(arguments: list, capped: bool = False, **options) -> subprocess.Popen:
    def prepare() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it
        if capped:
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))

    environment = os.environ | {"PYTHONPATH": str(ROOT)} | options.pop("env", {})
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*CCMP, *arguments], env=environment, preexec_fn=prepare, **streams, **options)


def finish(child: subprocess.Popen) -> tuple[int, str, float]:
    """Its status, its errors and its CPU seconds."""
    errors = child.stderr.read()
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    return child.returncode, errors, usage.ru_utime + usage.ru_stime


def check_limits(names: list[str]) -> tuple[bool, list[Row]]:
    print("| input | CPU seconds | refused |\n|---|---|---|")
    good, times, refusals = True, [], 0
    for name in names or CASES:
        case = CASES[name]
        arguments = case.write(int(getattr(limits, case.limit)) + 1)
        status, errors, seconds = finish(start(arguments, capped=True))
        refused = status == 2 and case.words in errors and "ccmp's limit" in errors
        print(f"| {name} | {seconds:.1f} | {'yes' if refused else f'NO: {errors[-300:]!r}'} |", flush=True)
        good &= refused and seconds <= SECONDS
        times.append(seconds)
        refusals += refused
    summary = len(times), refusals, f"{statistics.median(times):.1f}", f"{max(times):.1f}"
    return good, [("inputs", "refused", "median (CPU s)", "slowest (CPU s)"), summary]


def check_kills(names: list[str], kills: int, rng: random.Random) -> tuple[bool, list[Row]]:
    """Each job is stopped so many times, after a random share of the CPU time that it needs."""
    good, rows = True, [("command", "CPU (s)", "kills", "faults", "outcomes")]
    for name, job in JOBS.items():
        Path(name).mkdir()
        for _ in range(2):  # the first run may compile kernels
            status, errors, seconds = finish(start([*job, "-o", f"../{name}.whole"], cwd=name))
            assert status == 0, errors
        if names and name not in names:
            continue
        tally: Counter[str] = Counter()
        while tally["kills"] < kills:
            number = rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
            tally.update(kill_once(name, number, rng.uniform(0, seconds)))
        faults = sum(count for outcome, count in tally.items() if outcome.isupper())
        outcomes = ", ".join(f"{what}: {count}" for what, count in sorted(tally.items()) if what != "kills")
        rows.append((name, f"{seconds:.1f}", kills, faults, outcomes))
        good &= not faults
    return good, rows


def kill_once(name: str, number: signal.Signals, after: float) -> list[str]:
    """What happened. Faults are in capitals. The job's folder is its temporary folder too."""
    folder = Path(name).resolve()
    (output := folder / "out").write_bytes(OLD)
    child = start([*JOBS[name], "-o", "out"], cwd=folder, env={"TMPDIR": str(folder)})
    process, seen = psutil.Process(child.pid), []
    while process.status() != psutil.STATUS_ZOMBIE and sum(process.cpu_times()[:4]) < after:
        time.sleep(0.002)
    with contextlib.suppress(psutil.Error, OSError):
        seen += ["while a solver ran"] * bool(process.children())
        opened = [link.readlink() for link in Path(f"/proc/{child.pid}/fd").iterdir()]
        seen += ["while writing"] * any(path.parent == folder for path in opened)
    os.kill(child.pid, number)
    status, errors, _ = finish(child)
    seen += ["kills", number.name.lower()] if status else ["finished first"]
    seen += ["traceback while starting"] * ("Traceback" in errors and "ccmp/cli/signals.py" not in errors)
    seen += ["TRACEBACK"] * ("Traceback" in errors and "ccmp/cli/signals.py" in errors)
    seen += ["DAMAGED"] * (output.read_bytes() not in (OLD, Path(f"{name}.whole").read_bytes()))
    return [*seen, *left_behind(folder)]


def left_behind(folder: Path) -> list[str]:
    """Stray files and processes, once a watcher has had time to remove them."""
    for _ in range(100):
        places = [str(process.info["cwd"]) for process in psutil.process_iter(["cwd"])]
        faults = ["STRAY FILE"] * (len(list(folder.iterdir())) > 1)
        faults += ["STRAY PROCESS"] * any(place.startswith(str(folder)) for place in places)
        if not faults:
            break
        time.sleep(0.05)
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("check", choices=["limits", "kills"])
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--kills", type=int, default=50, help="of each command")
    parser.add_argument("--seed", type=int, default=0)
    add_publish_flag(parser)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="ccmp-faults-") as folder, contextlib.chdir(folder):
        if arguments.check == "limits":
            good, rows = check_limits(arguments.cases)
        else:
            good, rows = check_kills(arguments.cases, arguments.kills, random.Random(arguments.seed))
    print()
    print_table(rows, arguments.check if arguments.publish else None)
    sys.exit(0 if good else 1)


if __name__ == "__main__":
    main()
