"""The settings of the two learners, and of the lines in which robots wait."""

from dataclasses import dataclass, field

from ccmp.engine.agendas import SearchParameters


@dataclass(frozen=True, kw_only=True)
class StopParameters:
    horizon: int = 6
    """The stops that a robot looks ahead. Of a longer load, it plans the nearest."""
    candidates: int = 3
    """The nearest places that are tried for each stop."""
    futures: int = 12
    """Draws of the others' times."""
    episodes_an_action: int = 5
    least_episodes: int = 32
    most_episodes: int = 1000
    exploring: float = 0.1


@dataclass(frozen=True, kw_only=True)
class WaypointParameters:
    actions: int = 1000
    """Tried in one decision, about."""
    least_episodes: int = 12
    exploring: float = 0.01
    forgetting: float = 0.1
    """Waits hardly differ between episodes, so the latest trial counts almost alone."""
    longest_wait: float = 30.0
    """Seconds. A way that is closed for longer, or for good, counts as this."""
    most_vias: int = 2
    """The poses of a learned way that the robot is sent through."""


@dataclass(frozen=True, kw_only=True)
class LearningParameters:
    stops: StopParameters = field(default_factory=StopParameters)
    waypoints: WaypointParameters = field(default_factory=WaypointParameters)
    noise: float = 0.1
    """Without `--noise`."""
    early: float = 15.0
    """A robot aims to be early by so many seconds, so that a place with a line is never idle."""
    least_spare: float = 1.0
    """With fewer seconds to spare than this, it sets off."""
    on_roads: SearchParameters = field(default_factory=SearchParameters)
    on_a_grid: SearchParameters = field(
        default_factory=lambda: SearchParameters(haste=0.8, via_penalty=1000.0)
    )
    """Without roads many ways are equally good, so the search is hasty."""
