"""Size, time and memory of each export, for a window and for one ten times as long.

python benchmarks/exports.py PLAN [--start S] [--window S] [--formats csv,gif] [--publish]

Each export runs in a process of its own. CPU seconds include ffmpeg's; memory is the larger of the two peaks.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from results import add_publish_flag, print_table

from ccmp.api import export_jobs
from ccmp.io.plan.file import read_plan
from ccmp.model import silent

FORMATS = "csv,events,instructions,parquet,mcap,vda5050,gif,mp4"
ANIMATIONS, SHORTER = ("gif", "mp4"), 60
"""Their windows are so many times shorter."""


def estimate(plan, form, start, end):
    request = export_jobs.Request(
        plan=plan,
        output="",
        start=start,
        end=end,
        dt=export_jobs.DEFAULT_DT,
        speed=export_jobs.DEFAULT_SPEED,
        vda_version=export_jobs.VDA_VERSIONS[0],
        progress=silent,
    )
    return getattr(export_jobs, form)(request).size


def measure(plan, form, start, end):
    """The file's bytes, CPU seconds and peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        output, log = Path(folder, "export"), Path(folder, "log")
        options = ["--format", form, "--start", str(start), "--end", str(end), "--max-size", "1TB"]
        with log.open("wb") as errors:
            command = [sys.executable, "-m", "ccmp", "export", plan, *options, "-o", output]
            _, status, usage = os.wait4(subprocess.Popen(command, stderr=errors).pid, 0)
        if status:
            sys.exit(log.read_text())
        return output.stat().st_size, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--start", type=float, default=0.0)
    parser.add_argument("--window", type=float, default=600.0)
    parser.add_argument("--formats", default=FORMATS)
    add_publish_flag(parser)
    args = parser.parse_args()
    cases = [
        (form, args.start, args.start + length / (SHORTER if form in ANIMATIONS else 1))
        for form in args.formats.split(",")
        for length in (args.window, 10 * args.window)
    ]
    results = [measure(args.plan, *case) for case in cases]  # first: a child's peak starts from its parent's
    plan = read_plan(args.plan)
    rows = [("format", "window (s)", "file (MB)", "estimate (MB)", "CPU (s)", "memory (MB)")]
    for (form, start, end), (size, cpu, memory) in zip(cases, results, strict=True):
        sizes = f"{size / 1e6:.3g}", f"{estimate(plan, form, start, end) / 1e6:.3g}"
        rows.append((form, f"{end - start:,.0f}", *sizes, f"{cpu:.1f}", f"{memory:.0f}"))
    print_table(rows, "exports" if args.publish else None)


if __name__ == "__main__":
    main()
