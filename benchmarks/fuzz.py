"""Coverage-guided fuzzing of ccmp's readers. It needs Linux and `pip install atheris`.

    python benchmarks/fuzz.py TARGET --out FOLDER [--seconds 600] [--public FOLDER]
    python benchmarks/fuzz.py TARGET --replay FOLDER/TARGET/finds/NAME.input

A find is an exception that is not one of ccmp's own errors, a numerical warning, a crash, or an input that
takes over 10 CPU seconds or 2 GB. The first of each kind is saved with its traceback, and fuzzing goes on.
Each campaign adds a line to `FOLDER/results.jsonl`. The targets are in `fuzz_targets.py`.
"""

import argparse
import faulthandler
import hashlib
import json
import os
import random
import re
import resource
import signal
import subprocess
import sys
import tempfile
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

HANG_SECONDS, MEMORY, LONGEST = 10, 2 * 10**9, 65_536
BETWEEN_PARTS = b"\n--part--\n"
TOKEN = re.compile(rb"[\w.+-]+")
NUMBER = re.compile(rb"(?<![\w.])-?[0-9][0-9.]*")
NUMBERS = (
    b"0 -0 1 -1 2 3 0.5 0.35 1e-3 1e-5 1e-9 1e-160 5e-324 100 1000 1e6 1000000 -1e6 999999999 -1e9 "
    b"2147483648 4611686018427387903 18446744073709551616 1e308 1e999 NaN Infinity"
).split()
ODDITIES = (
    *(b"", b"null", b"true", b"[]", b"{}", b"[[]]", b'""', b"~", b"*a", b"&a", b"<<", b"\\u0000", b"\\ud800"),
    *("\u00b2 \u0663 \u0085 \u2028 \ufeff \ufffe e\u0301 \U0001f916".encode().split(b" ")),
    *(b"9" * 5000, b"x" * 2000, b"\\u0085", b"&#x85;", b"\t", b"\r"),
)


def mutate(data: bytes, longest: int, seed: int) -> bytes:
    """Change one part: a number, a word or some lines, which keeps its syntax, or else any bytes."""
    import atheris

    rng, parts = random.Random(seed), data.split(BETWEEN_PARTS)
    which, how = rng.randrange(len(parts)), rng.random()
    part = parts[which]
    numbers = list(NUMBER.finditer(part))
    if how < 0.8 and b"\0" in part:
        part = atheris.Mutate(part, len(part)).ljust(len(part), b"\0") if how < 0.2 else _poked(part, rng)
    elif how < 0.45 and numbers:
        part = _swapped(part, rng.choice(numbers), rng.choice([rng.choice(NUMBERS), rng.choice(numbers)[0]]))
    elif how < 0.65 and (words := list(TOKEN.finditer(part))):
        part = _swapped(part, rng.choice(words), rng.choice([rng.choice(ODDITIES), rng.choice(words)[0]]))
    elif how < 0.75 and (lines := part.splitlines(keepends=True)):
        first = rng.randrange(len(lines))
        chosen = slice(first, first + rng.choice([1, 1, 2, 5, 10]))
        lines[chosen] *= rng.choice([0, 2])
        part = b"".join(lines)
    else:
        part = atheris.Mutate(part, len(part) + 100)
    parts[which] = part
    return BETWEEN_PARTS.join(parts)[:longest]


def _swapped(part: bytes, old: re.Match, new: bytes) -> bytes:
    return part[: old.start()] + new + part[old.end() :]


def _poked(part: bytes, rng: random.Random) -> bytes:
    at = rng.randrange(len(part))
    value = rng.choice([0, 1, 0x7F, 0xFF, part[at] ^ 1 << rng.randrange(8)])
    return part[:at] + bytes([value]) + part[at + 1 :]


def use(target, data: bytes) -> None:
    """Give the input to the reader. Only a find raises."""
    from ccmp import CcmpError

    with suppress(CcmpError), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        target.use(data.split(BETWEEN_PARTS))


def save_find(folder: Path, kind: str, data: bytes, story: str) -> None:
    """Keep the first input of this kind."""
    if not (path := folder / "finds" / f"{kind}.input").exists():
        path.write_bytes(data)
        path.with_suffix(".txt").write_text(story, errors="backslashreplace")


def _kind(error: Exception) -> str:
    ours = [frame for frame in traceback.extract_tb(error.__traceback__) if str(ROOT) in frame.filename]
    return f"{type(error).__name__}-{Path(ours[-1].filename).stem}-{ours[-1].lineno}"


def _instrumented_target(name: str):
    """Modules with kernels are left as they are, because numba compiles their bytecode."""
    import atheris

    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("ccmp/**/*.py")
    }
    compiled = [module for module, path in modules.items() if "ccmp.jit" in path.read_text()]
    with atheris.instrument_imports(include=["ccmp"], exclude=compiled):
        for module in modules:
            if re.match(r"ccmp\.(formats|layout|verify|model)\.", module) and "__" not in module:
                __import__(module)
        from benchmarks.fuzz_targets import TARGETS
    return TARGETS[name]


def _seed(target, corpus: Path, public: Path | None) -> None:
    """Using each seed once also compiles the kernels, before any clock runs."""
    seeds = [BETWEEN_PARTS.join(parts) for parts in target.seeds()]
    seeds += [path.read_bytes() for pattern in target.public if public for path in public.glob(pattern)]
    for seed in seeds:
        use(target, seed)
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


def _cpu_seconds() -> float:
    """Of this process and its children: workbooks are read in a child."""
    return sum(os.times()[:4])


def work(arguments: argparse.Namespace, folder: Path) -> None:
    """Fuzz in this process until the CPU seconds are spent, or an input kills it."""
    import atheris

    target = _instrumented_target(arguments.target)
    _seed(target, folder / "corpus", arguments.public)
    faulthandler.enable()
    faulthandler.register(signal.SIGPROF, chain=True)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    began, runs = _cpu_seconds(), 0

    def one(data: bytes) -> None:
        nonlocal runs
        runs, now = runs + 1, _cpu_seconds()
        Path("latest").write_bytes(f"{runs} {now - began}\n".encode() + data)
        leaked = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 > 0.6 * MEMORY
        if now - began > arguments.seconds or leaked:  # atheris keeps every numpy comparison that it sees
            os._exit(0)
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
        try:
            use(target, data)
        except Exception as error:
            save_find(folder, _kind(error), data, traceback.format_exc())
        if _cpu_seconds() - now > HANG_SECONDS:
            save_find(folder, "slow", data, "The reader and its child processes took too long.")

    flags = [f"-max_len={LONGEST}", "-timeout=300", "-rss_limit_mb=0", "-entropic_scale_per_exec_time=1"]
    atheris.Setup([sys.argv[0], str(folder / "corpus"), *flags], one, custom_mutator=mutate)
    atheris.Fuzz()


def campaign(arguments: argparse.Namespace, folder: Path) -> dict[str, object]:
    """Start workers, one after another, until they have fuzzed for the CPU seconds."""
    for name in ("corpus", "finds"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for old in (folder / "finds").iterdir():  # they are tried again, and saved again if they still fail
        old.rename(folder / "corpus" / old.name) if old.suffix == ".input" else old.unlink()
    runs, spent, log = 0, 0.0, folder / "log"
    log.write_text("")
    while spent < arguments.seconds:
        with tempfile.TemporaryDirectory(prefix="ccmp-fuzz-") as scratch, log.open("ab") as output:
            command = [sys.executable, str(Path(__file__).resolve()), arguments.target, "--worker"]
            command += ["--out", str(folder.parent), "--seconds", str(arguments.seconds - spent)]
            command += ["--public", str(arguments.public)] if arguments.public else []
            environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
            status = subprocess.run(command, cwd=scratch, env=environment, check=False, **streams).returncode
            if not Path(scratch, "latest").exists():
                sys.exit(f"The target cannot start: see {log}.")
            counts, _, data = Path(scratch, "latest").read_bytes().partition(b"\n")
        runs, spent = runs + int(counts.split()[0]), spent + float(counts.split()[1])
        if status:
            _bury(folder, status, data)
            spent += 1  # so that a worker that always dies at once cannot go on for ever
    edges = re.findall(rb"cov: (\d+)", log.read_bytes())
    return {
        "target": arguments.target,
        "executions": runs,
        "edges": max(map(int, edges), default=0),
        "cpu_seconds": round(spent),
        "finds": sorted(path.stem for path in (folder / "finds").glob("*.input")),
    }


def _bury(folder: Path, status: int, data: bytes) -> None:
    """Save the input that killed a worker, and keep it from the next."""
    story = "\n".join((folder / "log").read_text(errors="replace").splitlines()[-60:])
    frame = re.search(r'most recent call first.*?ccmp/[^"]*?(\w+)\.py", line (\d+)', story, re.DOTALL)
    place = "-".join(frame.groups()) if frame else hashlib.sha1(data).hexdigest()[:8]
    save_find(folder, f"{'hang' if status == -signal.SIGPROF else 'crash'}-{place}", data, story)
    for path in (folder / "corpus").iterdir():
        if path.read_bytes() == data:
            path.unlink()


def main() -> None:
    def absolute(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target")
    doing = parser.add_mutually_exclusive_group(required=True)
    doing.add_argument("--out", type=absolute, help="where corpora, logs, finds and results are kept")
    doing.add_argument("--replay", type=absolute, nargs="+", help="saved inputs to run once")
    parser.add_argument("--seconds", type=float, default=600, help="CPU seconds, not counting start-up")
    parser.add_argument("--public", type=absolute, help="a folder of other people's files, for more seeds")
    parser.add_argument("--worker", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.replay:
        from benchmarks.fuzz_targets import TARGETS

        os.chdir(tempfile.mkdtemp(prefix="ccmp-fuzz-"))
        print(f"The reader's files are in {Path.cwd()}.", flush=True)
        for path in arguments.replay:
            use(TARGETS[arguments.target], path.read_bytes())
            print(f"{path.name}: passes", flush=True)
    elif arguments.worker:
        work(arguments, arguments.out / arguments.target)
    else:
        result = campaign(arguments, arguments.out / arguments.target)
        with (arguments.out / "results.jsonl").open("a") as results:
            print(json.dumps(result), file=results)
        print(json.dumps(result))
        sys.exit(1 if result["finds"] else 0)


if __name__ == "__main__":
    main()
