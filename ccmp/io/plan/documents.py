"""The workload, the manifests, the orders and the fleet as the JSON that a plan file embeds.

The names here are part of the format, so they are spelt out and do not follow the model's or the site file's.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, pairwise

import numpy as np

from ccmp.io.plan.chunks import Json, require, whole
from ccmp.model import (
    InputError,
    Lot,
    Manifest,
    Order,
    OrderLine,
    RobotState,
    Route,
    Service,
    Transport,
    Workload,
)


@contextmanager
def as_damage() -> Iterator[None]:
    """Raise the model's refusal of a value as the `ValueError` that is reported as damage to the file."""
    try:
        yield
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from error


def service_to_json(service: Service) -> Json:
    """The orders, and the line that each handling serves."""
    return {
        "orders": [
            {
                "name": order.name,
                "release": float(order.release),
                "due": optional(order.due),
                "lines": list(map(_line_to_json, order.lines)),
                **({"priority": exact(order.priority)} if order.priority else {}),
            }
            for order in service.orders
        ],
        "lines": service.lines.tolist(),
        "one_at_a_time": bool(service.one_at_a_time),
    }


def service_from_json(service: Json) -> Service:
    """Undo `service_to_json`."""
    require(type(service["one_at_a_time"]) is bool, "its claim is neither true nor false")
    with as_damage():
        orders = tuple(
            Order(
                text(order["name"]),
                float(order["release"]),
                tuple(map(_line, order["lines"])),
                optional(order["due"]),
                integer(order.get("priority", 0)),
            )
            for order in service["orders"]
        )
    return Service(orders, np.array(list(map(integer, service["lines"])), np.int32), service["one_at_a_time"])


def _line_to_json(line: OrderLine) -> Json:
    plain = [line.product, exact(line.quantity), line.origin, line.destination]
    if line.pieces == 1 and line.after is None:
        return plain
    return [
        *plain,
        exact(line.pieces),
        None if line.after is None else exact(line.after),
        float(line.processing),
    ]


def _line(line: Json) -> OrderLine:
    """The order checks the items beyond the first two."""
    product, quantity, origin, destination, *more = line
    return OrderLine(text(product), integer(quantity), origin, destination, *more)


def fleet_to_json(fleet: tuple[RobotState, ...]) -> Json:
    """The state that each robot was given."""
    return [
        {
            "name": state.name,
            **{key: optional(getattr(state, key)) for key in ("x", "y", "heading", "charge", "breakdown")},
        }
        for state in fleet
    ]


def fleet_from_json(fleet: Json) -> tuple[RobotState, ...]:
    """Undo `fleet_to_json`."""
    with as_damage():
        return tuple(
            RobotState(*(state[key] for key in ("name", "x", "y", "heading", "charge", "breakdown")))
            for state in fleet
        )


def workload_to_json(workload: Workload) -> Json:
    """The units wanted of each product, and the transports if there are any."""
    transports = [[product, exact(units), *route] for product, route, units in workload.transports]
    return {"demand": dict(workload.demand)} | ({"transports": transports} if transports else {})


def workload_from_json(workload: Json) -> Workload:
    """Undo `workload_to_json`."""
    transports = tuple(
        Transport(text(product), Route(text(origin), text(destination)), integer(units))
        for product, units, origin, destination in workload.get("transports", ())
    )
    return Workload({product: whole(units) for product, units in workload["demand"].items()}, transports)


def manifests_to_json(manifests: tuple[Manifest, ...]) -> Json:
    """How many lots each manifest has, and then all the lots as three columns."""
    lots = [lot for manifest in manifests for lot in manifest]
    return {
        "lots": [len(manifest) for manifest in manifests],
        "shelf": [lot.shelf for lot in lots],
        "product": [lot.product for lot in lots],
        "units": [exact(lot.units) for lot in lots],
    }


def manifests_from_json(manifests: Json) -> tuple[Manifest, ...]:
    """Undo `manifests_to_json`."""
    columns = map(text, manifests["shelf"]), map(text, manifests["product"]), map(integer, manifests["units"])
    lots = tuple(map(Lot._make, zip(*columns, strict=True)))
    bounds = list(accumulate(map(whole, manifests["lots"]), initial=0))
    require(bounds[-1] == len(lots), "the lots are miscounted")
    return tuple(lots[start:stop] for start, stop in pairwise(bounds))


def exact(number: float) -> int:
    """The number as an integer, which must not change it."""
    if int(number) != number:
        raise ValueError(f"{number} is not a whole number")
    return int(number)


def optional(number: float | None) -> float | None:
    """A number that may be absent."""
    return None if number is None else float(number)


def integer(value: Json) -> int:
    """A whole number of either sign. Whether it makes sense is for the verifier to say."""
    if type(value) is not int:
        raise ValueError(f"{value!r:.40} is not a whole number")
    return value


def text(value: Json) -> str:
    """A name."""
    if type(value) is not str:
        raise ValueError(f"{value!r:.40} is not text")
    return value
