"""An explanation as text for people."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ccmp.analysis.advice.results import Deadline, Explanation
from ccmp.model.durations import format_duration

_CONTRACTS_SHOWN = 8
_SATURATED = 0.9
_CHANGES = {
    "robot": "one more robot",
    "stations": "25% less time at stations",
    "shelves": "25% less time at shelves",
}
_PROMISES = {
    "conservation": "every road passes on the robots that enter it, which carry from pick to drop",
    "station": "one robot is served at a time",
    "junction": "robots cross one at a time, and one that turns takes longer",
    "dock": "one robot at a time drives in, is served and drives out",
    "chargers": "each charges one robot at a time, and they make up all that the first charges do not cover",
    "road": "only the robots that fit on the road can handle units there at once",
}


def explanation_text(explanation: Explanation) -> str:
    """The figures, the busiest contracts, the changes and the time limit, a paragraph each."""
    parts = [_figures(explanation), _contracts(explanation), _changes(explanation)]
    if explanation.deadline is not None:
        parts.append("\n".join(_deadline(explanation, explanation.deadline)))
    return "\n\n".join(parts)


def labelled(*rows: tuple[str, str]) -> str:
    """A value a line, each after its label."""
    return "\n".join(f"{name:<12} {value}" for name, value in rows)


def counted(number: int, noun: str) -> str:
    """`1 robot`, `1,200 robots`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def timed(seconds: float) -> str:
    """A length of time, in seconds too if it is long."""
    return f"{seconds:.1f} s" if seconds < 60 else f"{format_duration(seconds)} ({seconds:,.0f} s)"


def _figures(explanation: Explanation) -> str:
    def pace(seconds: float) -> str:
        rate = f", {3600 * explanation.units / seconds:,.0f} units an hour" if seconds else ""
        return timed(seconds) + rate

    knee = "" if explanation.knee is None else f"; beyond {explanation.knee:,}, robots add little"
    fullest = max((load.utilisation for load in explanation.contracts if load.name != "fleet"), default=0.0)
    caution = ("note", "traffic is near saturation, where plans often take longer than expected")
    return labelled(
        ("site", explanation.site),
        ("workload", f"{counted(explanation.units, 'unit')} of {counted(explanation.products, 'product')}"),
        ("robots", f"{explanation.robots:,}{knee}"),
        ("at best", f"{pace(explanation.lower_bound)}, if no robot ever waited"),
        ("expected", f"{pace(explanation.makespan)}, with queues"),
        *[caution] * (fullest >= _SATURATED),
    )


def _contracts(explanation: Explanation) -> str:
    rows = [
        (load.name, "binds" if load.binds else "", f"{load.utilisation:.0%}", f"{load.waiting:.1f}")
        for load in explanation.contracts[:_CONTRACTS_SHOWN]
    ]
    table = _table([("contract", "at best", "expected busy", "robots waiting"), *rows])
    hidden = sum(load.binds for load in explanation.contracts[_CONTRACTS_SHOWN:])
    return table + (f"\n... and {hidden:,} more that bind; --json lists them all." if hidden else "")


def _changes(explanation: Explanation) -> str:
    def saved(before: float, after: float) -> str:
        share = 1 - after / before if before else 0.0
        return f"{share:.2%}" if share >= 0.00005 else "nothing"

    rows = [
        (
            _CHANGES[case.change],
            saved(explanation.lower_bound, case.lower_bound),
            saved(explanation.makespan, case.makespan),
            format_duration(case.makespan),
        )
        for case in explanation.what_if
    ]
    return _table([("change", "saves at best", "saves expected", "makespan"), *rows])


def _deadline(explanation: Explanation, deadline: Deadline) -> Iterator[str]:
    limit = f"The time limit of {format_duration(deadline.limit)}"
    if deadline.verdict == "expected":
        yield f"{limit} is expected to be met."
    elif deadline.verdict == "doubtful":
        yield f"{limit} is not ruled out, but queues are expected to miss it."
    else:
        yield f"{limit} is impossible. These contracts cannot all hold, but can without any one of them:"
        yield from (f"  {line}" for line in _conflict(explanation, deadline))
    if deadline.verdict != "expected":
        least = f"No limit under {timed(deadline.shortest_possible)} can be met. " * (not explanation.ok)
        yield (
            f"{least}With {counted(explanation.robots, 'robot')}, --time-limit "
            f"{format_duration(explanation.makespan)} is expected to do."
        )
    yield _fleet_needed(deadline)


def _fleet_needed(deadline: Deadline) -> str:
    if deadline.fewest_possible is None:
        return "No fleet, however large, can keep to the limit."
    least = f"Keeping to the limit takes at least {counted(deadline.fewest_possible, 'robot')}"
    if deadline.fewest_expected is None:
        return f"{least}, but with queues no fleet is expected to."
    return f"{least}, and --robots {deadline.fewest_expected} is expected to do."


def _conflict(explanation: Explanation, deadline: Deadline) -> Iterator[str]:
    """A line for each kind of contract, with the names of all of that kind."""
    promises = _PROMISES | {
        "time limit": f"the last unit is dropped within {format_duration(deadline.limit)}",
        "workload": f"each of the {explanation.units:,} units is picked and dropped where its row allows",
        "fleet": "the robots' time covers all the driving, turning and handling",
    }
    kinds: dict[str, list[str]] = defaultdict(list)
    for contract in deadline.conflict:
        kind, _, name = (contract, "", "") if contract in promises else contract.partition(" ")
        kinds[kind] += [name] if name else []
    for kind, names in kinds.items():
        yield f"{kind}{'s' * (len(names) > 1)} {', '.join(names)}".rstrip() + f": {promises[kind]}"


def _table(rows: Sequence[Sequence[str]]) -> str:
    """Names to the left, figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]) for name, *figures in rows
    )
