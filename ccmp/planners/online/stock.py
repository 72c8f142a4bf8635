"""The stock, and the tasks that orders make of it."""

from collections import Counter, defaultdict
from collections.abc import Collection

from ccmp.layout.wording import suggestion
from ccmp.model import InputError, Mode, Order, OrderLine, Site, UnservableError
from ccmp.model.location import Kind, Location, handling_location, locations
from ccmp.model.task import Task
from ccmp.model.unknown import unknown_product


class Stock:
    """What is left on the shelves that robots can reach, and how much of it is promised."""

    def __init__(self, site: Site, reachable: Collection[Location]) -> None:
        self._site, self._reachable = site, set(reachable)
        self._stations = tuple(p for p in locations(site) if not p.at_shelf and p in self._reachable)
        self._left: dict[str, dict[Location, float]] = defaultdict(dict)
        for name, shelf in site.shelves.items():
            if (place := Location(name, Kind.SHELF)) in self._reachable:
                for product, units in shelf.stock.items():
                    self._left[product][place] = units
        self._held = {product: sum(left.values()) for product, left in self._left.items()}
        self._promised: Counter[str] = Counter()

    def admit(self, order: Order, first_line: int) -> list[Task]:
        """A task for each unit of the order. If it cannot be served, raises and promises nothing."""
        kinds = [self._task(order, first_line + k, line) for k, line in enumerate(order.lines)]
        wanted: Counter[str] = Counter()
        for task, line in zip(kinds, order.lines, strict=True):
            if task.stocked:
                wanted[line.product] += line.quantity
        for product, units in wanted.items():
            if self._promised[product] + units > self._held.get(product, 0):
                raise UnservableError(self._shortage(order, product, self._promised[product] + units))
        self._promised.update(wanted)
        return [task for task, line in zip(kinds, order.lines, strict=True) for _ in range(line.quantity)]

    def open(self, task: Task, places: tuple[Location, ...]) -> tuple[Location, ...]:
        """Those of a task's origins, or of its destinations, that can still serve it. There is always one."""
        if not (task.stocked and places[0].at_shelf):
            return places
        left = self._left[task.product]
        return tuple(place for place in places if left[place] >= 1)

    def claim(self, task: Task, origin: Location, destination: Location, units: int = 1) -> None:
        """Commit a task to its two ends or, with -1, take that back."""
        if task.stocked:
            self._left[task.product][origin if origin.at_shelf else destination] -= units

    def _task(self, order: Order, number: int, line: OrderLine) -> Task:
        origin, destination = (self._named(order, name) for name in (line.origin, line.destination))
        if origin and destination:
            return Task(order, number, line.product, (origin,), (destination,), stocked=False)
        named = origin or destination
        from_shelf = named.at_shelf == (origin is not None) if named else self._site.mode == Mode.PICK
        stocked = named is None or not named.at_shelf
        shelves = (named,) if named and named.at_shelf else tuple(self._left.get(line.product, ()))
        stations = (named,) if named and not named.at_shelf else self._stations
        if not stations:
            raise UnservableError(f"order {order.name} needs a station, and robots can reach none.")
        ends = (shelves, stations) if from_shelf else (stations, shelves)
        return Task(order, number, line.product, *ends, stocked=stocked)

    def _named(self, order: Order, name: str | None) -> Location | None:
        if name is None:
            return None
        site = self._site
        if (name in site.shelves) == (name in site.stations):
            if name in site.shelves:
                problem = "is both a shelf and a station. Rename one of them in the site."
            else:
                problem = f"is no shelf or station. {suggestion(name, [*site.stations, *site.shelves])}"
            raise InputError(f"order {order.name} names {name}, which {problem}")
        if (place := handling_location(site, name)) not in self._reachable:
            raise UnservableError(
                f"order {order.name} names {place}, which robots cannot reach. `ccmp validate` may say why."
            )
        return place

    def _shortage(self, order: Order, product: str, needed: int) -> str:
        listed = {name for shelf in self._site.shelves.values() for name in shelf.stock}
        if product not in listed:
            return f"order {order.name}: {unknown_product(product, listed, self._site.name)}"
        return (
            f"with order {order.name}, {needed:,} units of {product} are wanted, but the shelves that robots "
            f"can reach list {self._held.get(product, 0):,.0f}. Add stock, or cut the order."
        )
