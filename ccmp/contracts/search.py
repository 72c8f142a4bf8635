"""Find a behaviour that satisfies a formula, by a search over its Boolean structure.

The search assumes literals and asks the oracle for a behaviour that satisfies the inequalities among them.
It branches on a disjunction which that behaviour breaks. At a dead end it learns which inequalities
clash, and jumps back to the latest choice that had a part in it, so unrelated parts do not multiply the work.
"""

from typing import NamedTuple

from ccmp.contracts.arithmetic import Behaviour, Oracle, plainest_value, satisfy
from ccmp.contracts.circuit import Circuit
from ccmp.contracts.errors import UndecidedError
from ccmp.contracts.formula import Formula
from ccmp.contracts.irreducible import irreducible
from ccmp.contracts.linear import require_distinct_names

Blame = int
"""The choices from which something follows: bit k stands for the k-th choice in force."""


class Clause(NamedTuple):
    """One of `options` must hold, because of the choices in `blame`."""

    options: tuple[int, ...]
    blame: Blame


class Choice(NamedTuple):
    """A literal being tried, and how many had been assumed before it."""

    literal: int
    mark: int


def find_behaviour(formula: Formula, oracle: Oracle, *, over: Formula | None = None) -> Behaviour | None:
    """Exact values that make `formula` true, or `None` if there are none. Raises `UndecidedError` in doubt.

    The variables of `over` are given values too.
    """
    circuit = Circuit()
    root = circuit.literal(formula)
    if over is not None:
        circuit.literal(over)
    require_distinct_names(circuit.variables)
    start = {var: value for var in circuit.variables if (value := plainest_value(var)) is not None}
    if len(start) < len(circuit.variables):
        return None
    return _Search(circuit, oracle, start).run(root)


class _Search:
    def __init__(self, circuit: Circuit, oracle: Oracle, start: Behaviour) -> None:
        self.circuit = circuit
        self.oracle = oracle
        self.behaviour = start
        self.known: dict[int, bool] = {}
        self.assumed: dict[int, Blame] = {}  # in the order of assuming
        self.choices: list[Choice] = []
        self.learned: list[Clause] = []
        self.dead_ends: set[int] = set()
        self.doubt: UndecidedError | None = None

    def run(self, root: int) -> Behaviour | None:
        clash = self._assume(root, 0)
        while clash != 0:
            if clash is not None:
                clash = self._reverse_choice(clash)
            elif (clash := self._propagate()) is None and (clash := self._move_behaviour()) is None:
                if self._holds(root):
                    return self.behaviour
                clash = self._choose()
        if self.doubt is not None:
            raise self.doubt
        return None

    def _assume(self, literal: int, blame: Blame) -> Blame | None:
        """Assume a literal and its conjuncts. Like every step, it gives the blame for a clash, if any."""
        pending = [literal]
        while pending:
            literal = pending.pop()
            if -literal in self.assumed:
                return blame | self.assumed[-literal]
            if literal not in self.assumed:
                self.assumed[literal] = blame
                pending.extend(reversed(self.circuit.conjuncts.get(literal, ())))
        return None

    def _propagate(self) -> Blame | None:
        """Assume the last option of each clause that has only one left, until no clause has."""
        while forced := [clause for clause in self._open_clauses() if len(clause.options) <= 1]:
            for options, blame in forced:
                clash = self._assume(options[0], blame) if options else blame
                if clash is not None:
                    return clash
        return None

    def _open_clauses(self) -> list[Clause]:
        """The clauses of which no option is assumed yet, less the options that are ruled out."""
        disjunctions = [
            Clause(tuple(-part for part in self.circuit.conjuncts[-literal]), blame)
            for literal, blame in self.assumed.items()
            if -literal in self.circuit.conjuncts
        ]
        clauses = []
        for options, blame in self.learned + disjunctions:
            if self.assumed.keys().isdisjoint(options):
                for option in options:
                    blame |= self.assumed.get(-option, 0)
                left = tuple(option for option in options if -option not in self.assumed)
                clauses.append(Clause(left, blame))
        return clauses

    def _move_behaviour(self) -> Blame | None:
        """Make the behaviour satisfy every assumed inequality."""
        literals = [literal for literal in self.assumed if literal in self.circuit.inequality]
        if all(map(self._holds, literals)):
            return None
        try:
            values = self._satisfy(literals)
        except UndecidedError as doubt:  # a behaviour found down another branch still settles the question
            self.doubt = doubt
            return self._learn(literals, doubt_fails=True)
        if values is None:
            return self._learn(literals, doubt_fails=False)
        self.behaviour, self.known = self.behaviour | values, {}
        return None

    def _learn(self, literals: list[int], doubt_fails: bool) -> Blame:
        """Record which of these inequalities cannot join those that hold whatever is chosen."""
        certain = [literal for literal in literals if not self.assumed[literal]]
        chosen = [literal for literal in literals if self.assumed[literal]]

        def fails(some: list[int]) -> bool:
            if all(map(self._holds, certain + some)):
                return False
            try:
                return self._satisfy(certain + some) is None
            except UndecidedError:
                return doubt_fails

        blame = 0
        core = irreducible(chosen, fails) if chosen else []
        for literal in core:
            blame |= self.assumed[literal]
        self.learned.append(Clause(tuple(-literal for literal in core), 0))
        return blame

    def _choose(self) -> Blame | None:
        """Try the first option of the shortest pressing clause, the newest in a tie.

        A clause presses if the behaviour breaks it, or if it has led to a dead end before: left until later,
        it would lead there again under each option of a longer clause.
        """
        pressing = (
            options
            for options, _ in reversed(self._open_clauses())
            if not self.dead_ends.isdisjoint(options) or not any(map(self._holds, options))
        )
        literal = min(pressing, key=len)[0]
        self.choices.append(Choice(literal, len(self.assumed)))
        return self._assume(literal, 1 << (len(self.choices) - 1))

    def _reverse_choice(self, blame: Blame) -> Blame | None:
        """Go back to the latest choice to blame, whose opposite now follows from the others."""
        latest = blame.bit_length() - 1
        choice = self.choices[latest]
        self.dead_ends.add(choice.literal)
        del self.choices[latest:]
        while len(self.assumed) > choice.mark:
            self.assumed.popitem()
        return self._assume(-choice.literal, blame ^ (1 << latest))

    def _holds(self, literal: int) -> bool:
        return self.circuit.holds(literal, self.behaviour, self.known)

    def _satisfy(self, literals: list[int]) -> Behaviour | None:
        return satisfy([self.circuit.inequality[literal] for literal in literals], self.oracle)
