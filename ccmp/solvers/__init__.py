"""Linear models to Gurobi, CBC or HiGHS, behind one interface."""

from ccmp.solvers.diagnosis import conflict
from ccmp.solvers.solution import Solution, Status
from ccmp.solvers.solver import Solver, choose_solver

__all__ = ["Solution", "Solver", "Status", "choose_solver", "conflict"]
