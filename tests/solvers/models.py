"""Models for the solver tests."""

import random

from ccmp.contracts import Contract, Var, compile_model, compose, total


def model_of(*constraints, minimize=0):
    return compile_model(Contract("test", guarantees=constraints), minimize=minimize)


def market_split(rows, *, slack):
    """Equalities over 0/1 variables that have a planted solution, which branching takes ages to find.

    With `slack`, missing a target is allowed at a cost, so solutions are easy and only the optimum is hard.
    """
    rng = random.Random(rows)
    chosen = {Var(f"take {index}", 0, 1): rng.randint(0, 1) for index in range(10 * (rows - 1))}
    short = [Var(f"short {row}") if slack else 0 for row in range(rows)]
    constraints = []
    for row in range(rows):
        weights = {var: rng.randint(1, 99) for var in chosen}
        target = sum(weights[var] * taken for var, taken in chosen.items())
        constraints.append(total(weight * var for var, weight in weights.items()) + short[row] == target)
    return model_of(*constraints, minimize=total(short))


def pipeline(size, *, supply, demand):
    """Pipes in a row, each passing on what it gets, between a source and a sink."""
    flow = [Var(f"flow {index}") for index in range(size + 1)]
    pipes = [Contract(f"pipe {index}", guarantees=[flow[index + 1] == flow[index]]) for index in range(size)]
    ends = Contract("source", assumes=[flow[0] <= supply]), Contract("sink", guarantees=[flow[-1] >= demand])
    return compose(*pipes, *ends)
