"""The faults and warnings of one table, gathered so that a long file gets a short message."""

import warnings
from dataclasses import dataclass, field, replace

from ccmp.layout.wording import listing
from ccmp.model import Finding, InputError

_FAULTS_SHOWN = 10
_MOST_FAULTS = 1_000
_LINES_SHOWN = 30


class TableWarning(UserWarning):
    """A table was read, but not all of it at face value. `finding` has the code, the file and the line."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding


@dataclass
class RowTally:
    """How many rows have something in common, and where the first of them are."""

    count: int = 0
    first: list[int] = field(default_factory=list)

    def add(self, line: int) -> None:
        self.count += 1
        if self.count <= _LINES_SHOWN:
            self.first.append(line)

    def others(self) -> str:
        """A sentence, after a space, on all but the first; or nothing."""
        if self.count < 2:
            return ""
        unlisted = [f"{self.count - _LINES_SHOWN:,} more"] * (self.count > _LINES_SHOWN)
        lines = listing([*self.first[1:], *unlisted], _LINES_SHOWN)
        return f" The same goes for line{'s' * (self.count > 2)} {lines}."


class Report:
    """What there is to say about the table in `file`."""

    def __init__(self, file: str) -> None:
        self.file = file
        self._faults: list[tuple[int, str]] = []
        self._warnings: dict[str, tuple[Finding, RowTally]] = {}

    def error(self, line: int | None, problem: str, fix: str) -> InputError:
        """A fault that ends the reading, with any that came before it."""
        return InputError("\n".join([*self._first_faults(), self._worded(line, problem, fix)]))

    def over_limit(self, what: str, most: int, unit: str) -> InputError:
        """The refusal of a table with too much in it."""
        fix = "Check that it is the right file. If it is, split it, or add up its repeated rows."
        return self.error(None, f"{what} more than {most:,} {unit}, which is the limit", fix)

    def refuse(self, line: int, problem: str, fix: str) -> None:
        """Record a faulty row, and read on unless there are very many."""
        self._faults.append((line, self._worded(line, problem, fix)))
        if len(self._faults) >= _MOST_FAULTS:
            self.raise_faults(f" up to line {line}, where reading stopped")

    def raise_faults(self, extent: str = "") -> None:
        """Raise one `InputError` for the rows that were refused, if any were."""
        shown = self._first_faults()
        if more := len(self._faults) - len(shown):
            shown.append(f"{self.file}: and {more:,} more faulty rows{extent}.")
        if shown:
            raise InputError("\n".join(shown))

    def warn(self, code: str, line: int | None, message: str, fix: str) -> None:
        """Record a warning. Later ones with the same code add only their lines."""
        if code not in self._warnings:
            self._warnings[code] = Finding(code, "warning", message, fix, (), self.file, line), RowTally()
        self._warnings[code][1].add(line or 0)

    def issue_warnings(self) -> None:
        """Hand the warnings to Python's `warnings`."""
        for finding, lines in self._warnings.values():
            whole = replace(finding, message=finding.message + lines.others())
            warnings.warn(TableWarning(whole), stacklevel=1)

    def _first_faults(self) -> list[str]:
        return [message for _, message in sorted(self._faults)[:_FAULTS_SHOWN]]

    def _worded(self, line: int | None, problem: str, fix: str) -> str:
        return f"{self.file}{f':{line}' if line else ''}: {problem.removesuffix('.')}.\n  {fix}"
