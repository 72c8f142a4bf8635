"""Plans in steps on a graph, as safe continuous motion: in lock-step, or by order of passage."""

from ccmp.execution.steps.executor import Deed, Executor, Handling
from ccmp.execution.steps.paths import StepHandling, follow_paths

__all__ = ["Deed", "Executor", "Handling", "StepHandling", "follow_paths"]
