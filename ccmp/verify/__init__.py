"""The judge of plans. It proves every rule in continuous time, and shares only the model with planners."""

from ccmp.model import Plan, Progress, silent
from ccmp.verify.verdict import TOLERANCE, Rule, Verdict, Violation

__all__ = ["TOLERANCE", "Rule", "Verdict", "Violation", "verify"]


def verify(plan: Plan, progress: Progress = silent) -> Verdict:
    """Check the whole plan against every rule.

    Whatever is wrong with the plan comes back as a violation. Damage to the file that it is being read from
    raises `InputError`.
    """
    from ccmp.verify.judge import judge  # numba and shapely are slow to import

    return judge(plan, progress)
