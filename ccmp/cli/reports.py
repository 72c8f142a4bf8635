"""Results as text for people and as objects for `--json`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from ccmp.api.synth import Summary
from ccmp.cli.tables import table_warnings
from ccmp.model import Finding
from ccmp.model.durations import format_duration
from ccmp.verify import Verdict

_MOST_SHOWN = 50
_BINDING_SHOWN = 4


def findings_text(site: Path, findings: Sequence[Finding]) -> str:
    errors = sum(finding.severity == "error" for finding in findings)
    counts = f"{count_text(errors, 'error')}, {count_text(len(findings) - errors, 'warning')}"
    return "\n".join([*_first(findings), f"{site}: {'faulty' if errors else 'sound'}: {counts}."])


def findings_object(findings: Sequence[Finding]) -> dict[str, object]:
    sound = not any(finding.severity == "error" for finding in findings)
    return {"ok": sound, "findings": [asdict(finding) for finding in findings]}


def summary_text(summary: Summary, plan: Path) -> str:
    rate = f", {3600 * summary.units / summary.makespan:,.0f} units an hour" if summary.makespan else ""
    others = len(summary.binding) - _BINDING_SHOWN
    binding = ", ".join(summary.binding[:_BINDING_SHOWN]) + (f" and {others} more" if others > 0 else "")
    above = f"; the plan is {summary.gap:.1%} above it"
    rows = {
        "site": summary.site,
        "workload": f"{count_text(summary.units, 'unit')} of {count_text(summary.products, 'product')}",
        "schedule": f"{summary.schedule}, solved with {summary.solver}",
        "robots": f"{summary.robots:,}",
        "makespan": time_text(summary.makespan) + rate,
        "lower bound": time_text(summary.lower_bound) + (above if summary.lower_bound > 0 else ""),
        "set by": binding or "nothing",
    }
    if "cycle_time" in summary.details:
        derived, simulated = summary.details["cycle_time"], summary.details["longest_period"]
        rows["cycle time"] = f"{derived:.1f} s derived; the longest period takes {simulated:.1f} s"
    rows["plan"] = f"{plan}, verified"
    return rows_text(rows)


def rows_text(rows: Mapping[str, str]) -> str:
    return "\n".join(f"{name:<12} {value}" for name, value in rows.items())


def summary_object(summary: Summary, plan: Path) -> dict[str, object]:
    warnings = [*table_warnings(), *map(asdict, summary.warnings)]
    return {"ok": True, **asdict(summary), "warnings": warnings, "gap": summary.gap, "plan": str(plan)}


def verdict_text(plan: Path, verdict: Verdict) -> str:
    if not verdict.ok:
        return "\n".join([*_first(verdict.violations), f"{plan}: not valid."])
    fleet = count_text(verdict.robots, "robot")
    units = count_text(verdict.units, "unit")
    return f"{plan}: valid: {units}, {fleet}, makespan {time_text(verdict.makespan)}."


def verdict_object(verdict: Verdict) -> dict[str, object]:
    return {"ok": verdict.ok, **asdict(verdict)}


def _first(items: Sequence[object]) -> list[str]:
    more = [f"... and {len(items) - _MOST_SHOWN:,} more; --json lists them all."] * (len(items) > _MOST_SHOWN)
    return [*map(str, items[:_MOST_SHOWN]), *more]


def count_text(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def time_text(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 60 else f"{format_duration(seconds)} ({seconds:,.1f} s)"
