"""A compiler for warehouse traffic: from a floor and an order file to a verified motion plan.

The names here are the public API, one function for each command. The subpackages are internal.
"""

from ccmp.api.export import export_plan
from ccmp.api.init import init_project
from ccmp.api.synth import Summary, synthesize
from ccmp.api.validate import validate_site
from ccmp.api.verify import verify_plan
from ccmp.model import CcmpError, Finding, InputError, PlanningError, UnservableError
from ccmp.verify import Verdict, Violation

__version__ = "0.1.0"

__all__ = [
    "CcmpError",
    "Finding",
    "InputError",
    "PlanningError",
    "Summary",
    "UnservableError",
    "Verdict",
    "Violation",
    "__version__",
    "export_plan",
    "init_project",
    "synthesize",
    "validate_site",
    "verify_plan",
]
