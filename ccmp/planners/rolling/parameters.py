"""The rolling schedule's tuning. Effort is in search steps, not seconds, so plans repeat on any machine."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class AccountParameters:
    """How far one use beyond its share raises a price, as a share of a trip's time."""

    bin_gain: float = 0.003
    zone_gain: float = 0.012
    end_gain: float = 0.002
    turn_gain: float = 0.003
    learning: float = 10.0
    """Times in a job that a zone's lasting excess doubles its effect. Zones must finish together."""
    busy_zone: float = 0.03
    """A zone with more than this share of the trips has a lower gain, and learns sooner."""
    forgetting: float = 0.005
    """The share of any other account's excess that each trip forgives."""


@dataclass(frozen=True, kw_only=True)
class BookingParameters:
    """The optimistic rule. Times are shares of a trip's."""

    margin: float = 0.125
    """How long after the work ends idle robots keep moving."""
    memory: float = 0.5
    """How much of the past the reservation table keeps."""
    tolerable: float = 0.05
    """A loss to traffic that is not worth replanning for."""
    lead: float = 0.3
    """How long before a meeting a robot that gives way may change its plan."""
    outbid: float = 0.1
    """How much sooner others must be able to finish the last units, for a robot to leave those to them."""
    neighbourhood: int = 6
    """The most robots that are replanned together."""
    patience: int = 200
    patience_a_robot: int = 15
    """The attempts without progress after which the fleet is restarted."""
    most_restarts: int = 3
    kick: int = 30
    """A restart moves each turn's and end's price as up to so many uses would."""
    crowded: int = 3
    """Pre-emptions a unit at which a fleet is given up: it queues so long that fewer robots do as well."""
    longest_exit: float = 0.35
    """The rule is used only if, from where trips end, a one-way road is this near on average."""


@dataclass(frozen=True, kw_only=True)
class BlockParameters:
    """The size of a block that repeats."""

    least_units: int = 10_000
    least_routed_units: int = 2_000
    """Under the router's rule, which takes longer over each trip."""
    units_a_robot: int = 150
    """Stopping and starting costs each robot about a trip a block, so this keeps that loss near 1%."""
    units_a_bin: int = 32
    """On a floor of many bins a block's last units and the way home take long, and more is left over."""


@dataclass(frozen=True, kw_only=True)
class EffortParameters:
    """What trials of fleet sizes and neighbourhood replanning may spend."""

    cheap_units: int = 1_000
    """Up to this many, there is time to plan for every size of fleet."""
    attempts: int = 3
    draws: int = 16
    drawn_units: int = 300
    """Short runs owe much to luck. So a size is planned up to `attempts` times: until it and the sizes that
    rival it have about `draws` plans between them, and until it has booked about `drawn_units`."""
    pilot_units: int = 2_000
    routed_pilot_units: int = 300
    pilot_units_a_robot: int = 20
    a_unit: float = 60_000
    """For each share of the robots' time that the flow expects them to wait."""
    most_a_unit: float = 8_000
    a_job: float = 90e6
    a_trial: float = 8e6
    when_cheap: float = 0.4e6
    a_cheap_unit: float = 1_000
    """In a short run, another attempt gains more than further replanning does."""


@dataclass(frozen=True, kw_only=True)
class ChargingParameters:
    """Margins for batteries."""

    usable: float = 0.97
    """Work that takes less than this share of a charge is planned without charging."""
    drain_margin: float = 1.02
    """On the drain that a short trial shows: some robots wait less than others, and so run longer."""
    spare_trips: float = 1.5
    """What each robot is given back besides, in every block."""
    pilot_units_a_robot: int = 50
    busiest: float = 0.95
    """A fleet that would keep its chargers busier than this is not tried."""
    attempts: int = 5


@dataclass(frozen=True, kw_only=True)
class RollingParameters:
    """All of them."""

    accounts: AccountParameters = field(default_factory=AccountParameters)
    booking: BookingParameters = field(default_factory=BookingParameters)
    blocks: BlockParameters = field(default_factory=BlockParameters)
    effort: EffortParameters = field(default_factory=EffortParameters)
    charging: ChargingParameters = field(default_factory=ChargingParameters)
    busy_shelf: float = 0.03
    """A shelf that could give this share of the workload gets stops for several robots at once."""


ROLLING = RollingParameters()
