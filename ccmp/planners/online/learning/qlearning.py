"""Tabular Q-learning of the quickest way through an environment whose times are random."""

from collections.abc import Hashable, Sequence
from random import Random
from typing import Generic, NamedTuple, Protocol, TypeVar

State = TypeVar("State", bound=Hashable)


class Environment(Protocol[State]):
    """An action is the choice of the next state. Only its cost is random."""

    def choices(self, state: State) -> dict[State, float]:
        """Each next state, with a low guess of the cost through it to the end. At the end there is none."""

    def restart(self) -> None:
        """Put the clock back, and draw another future."""

    def take(self, state: State, following: State) -> float:
        """Move the clock on by one action, and return its cost."""


class Budget(NamedTuple):
    """An episode is cut off after `longest` actions, each of which is random with the chance `exploring`."""

    episodes: int
    longest: int
    exploring: float
    forgetting: float = 0.6
    """An action's nth trial counts 1/n to this power. Under 1, it forgets what it believed early on."""


class _Actions(NamedTuple, Generic[State]):
    following: Sequence[State]
    values: list[float]
    trials: list[int]


class _Table(dict[State, _Actions[State]]):
    def __init__(self, environment: Environment[State]) -> None:
        self._environment = environment

    def __missing__(self, state: State) -> _Actions[State]:
        guesses = self._environment.choices(state)
        row = self[state] = _Actions(list(guesses), list(guesses.values()), [0] * len(guesses))
        return row


def learn(environment: Environment[State], start: State, budget: Budget, rng: Random) -> list[State]:
    """The states after `start` on the best way that was learned, to the end or to `budget.longest`.

    Low guesses make it try each promising action. An episode's updates run from its end to its start, so
    that what it found reaches the first choice at once.
    """
    table = _Table(environment)
    for _ in range(budget.episodes):
        environment.restart()
        state, trail = start, []
        for row, action, following in _walk(table, start, budget, rng):
            trail.append((row, action, environment.take(state, following)))
            state = following
        ahead = min(table[state].values, default=0.0)
        for (_, values, trials), action, cost in reversed(trail):
            trials[action] += 1
            values[action] += (cost + ahead - values[action]) / trials[action] ** budget.forgetting
            ahead = min(values)
    return [state for _, _, state in _walk(table, start, budget._replace(exploring=0.0), rng)]


def _walk(
    table: _Table[State], state: State, budget: Budget, rng: Random
) -> list[tuple[_Actions[State], int, State]]:
    steps: list[tuple[_Actions[State], int, State]] = []
    while len(steps) < budget.longest and (values := (row := table[state]).values):
        action = rng.randrange(len(values)) if rng.random() < budget.exploring else values.index(min(values))
        state = row.following[action]
        steps.append((row, action, state))
    return steps
