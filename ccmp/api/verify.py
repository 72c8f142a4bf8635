"""`ccmp verify`."""

from ccmp.api.paths import PathLike
from ccmp.model import Plan, Progress, silent
from ccmp.verify import Verdict, verify


def verify_plan(plan: PathLike | Plan, *, progress: Progress = silent) -> Verdict:
    """Prove in continuous time that a plan, or a plan file, keeps every rule, or say where it does not.

    Raises `InputError` if the file is not a plan, is damaged, or comes from a newer release.
    """
    from ccmp.io.plan.file import read_plan

    return verify(read_plan(plan), progress)
