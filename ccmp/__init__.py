"""A compiler for warehouse traffic: from a floor and an order file to a verified motion plan.

The names here are the public API, one function for each command, and the model that they take. Each is
imported on first use. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "analysis.advice.results": "ContractLoad Deadline Explanation WhatIf",
    "api.compare": "Comparison compare_planners",
    "api.follow": "Followed follow_paths",
    "api.scenario": "GeneratedScenario generate_scenario",
    "api.design": "Design design_site generate_site",
    "api.dispatch": "Dispatched Dispatcher dispatch_orders",
    "api.draw": "draw_site",
    "api.explain": "explain_workload",
    "api.export": "Exported export_plan export_site",
    "api.importing": "Imported import_site",
    "api.init": "init_project",
    "api.replay": "Replay replay_plan",
    "api.simulate": "Simulation simulate_plan",
    "api.slot": "Slotting slot_products",
    "api.sweep": "SweepRow sweep_fleets",
    "api.synth": "Summary synthesize",
    "api.validate": "validate_site",
    "api.verify": "verify_plan",
    "design.outcome": "Change",
    "model.comparison": "Standing",
    "io.tables": "TableWarning",
    "io.plan.file": "read_plan",
    "io.site.reader": "read_site",
    "model": "CcmpError Finding InputError PlanningError UnservableError "
    "Battery Charger Order OrderLine Plan Robot Shelf Site Station",
    "verify": "Verdict Violation",
}

__all__ = [
    "Battery",
    "CcmpError",
    "Change",
    "Charger",
    "Comparison",
    "ContractLoad",
    "Deadline",
    "Design",
    "Dispatched",
    "Dispatcher",
    "Explanation",
    "Exported",
    "Finding",
    "Followed",
    "GeneratedScenario",
    "Imported",
    "InputError",
    "Order",
    "OrderLine",
    "Plan",
    "PlanningError",
    "Replay",
    "Robot",
    "Shelf",
    "Simulation",
    "Site",
    "Slotting",
    "Standing",
    "Station",
    "Summary",
    "SweepRow",
    "TableWarning",
    "UnservableError",
    "Verdict",
    "Violation",
    "WhatIf",
    "__version__",
    "compare_planners",
    "design_site",
    "dispatch_orders",
    "draw_site",
    "explain_workload",
    "export_plan",
    "export_site",
    "follow_paths",
    "generate_scenario",
    "generate_site",
    "import_site",
    "init_project",
    "read_plan",
    "read_site",
    "replay_plan",
    "simulate_plan",
    "slot_products",
    "sweep_fleets",
    "synthesize",
    "validate_site",
    "verify_plan",
]

if TYPE_CHECKING:
    from ccmp.analysis.advice.results import ContractLoad, Deadline, Explanation, WhatIf
    from ccmp.api.compare import Comparison, compare_planners
    from ccmp.api.design import Design, design_site, generate_site
    from ccmp.api.dispatch import Dispatched, Dispatcher, dispatch_orders
    from ccmp.api.draw import draw_site
    from ccmp.api.explain import explain_workload
    from ccmp.api.export import Exported, export_plan, export_site
    from ccmp.api.follow import Followed, follow_paths
    from ccmp.api.importing import Imported, import_site
    from ccmp.api.init import init_project
    from ccmp.api.replay import Replay, replay_plan
    from ccmp.api.scenario import GeneratedScenario, generate_scenario
    from ccmp.api.simulate import Simulation, simulate_plan
    from ccmp.api.slot import Slotting, slot_products
    from ccmp.api.sweep import SweepRow, sweep_fleets
    from ccmp.api.synth import Summary, synthesize
    from ccmp.api.validate import validate_site
    from ccmp.api.verify import verify_plan
    from ccmp.design.outcome import Change
    from ccmp.io.plan.file import read_plan
    from ccmp.io.site.reader import read_site
    from ccmp.io.tables import TableWarning
    from ccmp.model import (
        Battery,
        CcmpError,
        Charger,
        Finding,
        InputError,
        Order,
        OrderLine,
        Plan,
        PlanningError,
        Robot,
        Shelf,
        Site,
        Station,
        UnservableError,
    )
    from ccmp.model.comparison import Standing
    from ccmp.verify import Verdict, Violation
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"ccmp.{home}"), name)
        raise AttributeError(f"module 'ccmp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
