"""Formulas as a circuit of numbered conjunctions over inequalities, in which equal parts are one node.

A literal is a node's number, or minus that for its negation. A disjunction is a negated conjunction.
"""

from collections.abc import Iterable

from ccmp.contracts.arithmetic import Behaviour, Inequality
from ccmp.contracts.formula import And, Formula, Not, Or
from ccmp.contracts.linear import Constraint, Var

TRUE = 1

_SIGNS = {"<=": (1,), ">=": (-1,), "==": (1, -1)}


class Circuit:
    """`inequality` has both literals of each leaf node, and `conjuncts` has every other node."""

    def __init__(self) -> None:
        self.inequality: dict[int, Inequality] = {}
        self.conjuncts: dict[int, tuple[int, ...]] = {TRUE: ()}
        self.variables: dict[Var, None] = {}
        self._nodes: dict[Inequality | frozenset[int], int] = {frozenset(): TRUE}
        self._literals: dict[Formula, int] = {}

    def literal(self, formula: Formula) -> int:
        """Add a formula, and give the literal that is true exactly where it is."""
        if formula not in self._literals:
            self._literals[formula] = self._translate(formula)
        return self._literals[formula]

    def holds(self, literal: int, behaviour: Behaviour, known: dict[int, bool]) -> bool:
        """Whether a literal is true of a behaviour. `known` keeps the nodes' values for that behaviour."""
        node = abs(literal)
        if node not in known:
            if node in self.inequality:
                known[node] = self.inequality[node].holds(behaviour)
            else:
                known[node] = all(self.holds(part, behaviour, known) for part in self.conjuncts[node])
        return known[node] == (literal > 0)

    def _translate(self, formula: Formula) -> int:
        match formula:
            case Not(part):
                return -self.literal(part)
            case And(parts):
                return self._conjunction(map(self.literal, parts))
            case Or(parts):
                return -self._conjunction(-self.literal(part) for part in parts)
            case Constraint():
                self.variables.update(dict.fromkeys(formula.terms))
                sides = (Inequality.of(formula.terms, formula.bound, sign) for sign in _SIGNS[formula.sense])
                return self._conjunction(map(self._leaf, sides))
        raise TypeError(f"Expected a constraint or a Boolean combination of them, not {formula!r}.")

    def _leaf(self, inequality: Inequality | bool) -> int:
        if isinstance(inequality, bool):
            return TRUE if inequality else -TRUE
        if inequality not in self._nodes:
            node, negation = len(self._nodes) + 1, inequality.negated()
            self._nodes[inequality], self._nodes[negation] = node, -node
            self.inequality[node], self.inequality[-node] = inequality, negation
        return self._nodes[inequality]

    def _conjunction(self, literals: Iterable[int]) -> int:
        parts = tuple(dict.fromkeys(literal for literal in literals if literal != TRUE))
        key = frozenset(parts)
        if -TRUE in key or any(-part in key for part in parts):
            return -TRUE
        if len(parts) == 1:
            return parts[0]
        node = self._nodes.setdefault(key, len(self._nodes) + 1)
        self.conjuncts.setdefault(node, parts)
        return node
