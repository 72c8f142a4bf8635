"""The errors that reach users. Each message gives the place, the cause and the way out."""


class CcmpError(Exception):
    """Base of every error that ccmp raises on purpose."""


class InputError(CcmpError):
    """A file or an option cannot be used. Commands exit with status 2."""


class UnservableError(CcmpError):
    """The input is readable, but no plan serves the workload as asked. Commands exit with status 1."""


class PlanningError(CcmpError):
    """A solver or planner failed, which says nothing about the workload. Commands exit with status 1."""
