"""A compiler for warehouse traffic: from a floor and an order file to a verified motion plan.

The names here are the public API, one function for each command. The subpackages are internal.
"""

from ccmp.advice.results import ContractLoad, Deadline, Explanation, WhatIf
from ccmp.api.design import Design, design_site, generate_site
from ccmp.api.draw import draw_site
from ccmp.api.explain import explain_workload
from ccmp.api.export import export_plan, export_site
from ccmp.api.importing import Imported, import_site
from ccmp.api.init import init_project
from ccmp.api.slot import Slotting, slot_products
from ccmp.api.sweep import SweepRow, sweep_fleets
from ccmp.api.synth import Summary, synthesize
from ccmp.api.validate import validate_site
from ccmp.api.verify import verify_plan
from ccmp.design.outcome import Change
from ccmp.model import CcmpError, Finding, InputError, PlanningError, UnservableError
from ccmp.verify import Verdict, Violation

__version__ = "0.1.0"

__all__ = [
    "CcmpError",
    "Change",
    "ContractLoad",
    "Deadline",
    "Design",
    "Explanation",
    "Finding",
    "Imported",
    "InputError",
    "PlanningError",
    "Slotting",
    "Summary",
    "SweepRow",
    "UnservableError",
    "Verdict",
    "Violation",
    "WhatIf",
    "__version__",
    "design_site",
    "draw_site",
    "explain_workload",
    "export_plan",
    "export_site",
    "generate_site",
    "import_site",
    "init_project",
    "slot_products",
    "sweep_fleets",
    "synthesize",
    "validate_site",
    "verify_plan",
]
