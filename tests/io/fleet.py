"""A fleet that knows nothing but the lines of a `vda5050` export, and drives at random speeds."""

import cmath
import math
import random
from collections import deque
from itertools import combinations

import shapely

from tests.execution.traffic import nearest

STEP = 0.25


def is_met(wait, state):
    """The rule of docs/reference/vda5050.md."""
    if state["orderId"] != wait["orderId"]:
        return number(state["orderId"]) > number(wait["orderId"])
    passed = state["lastNodeSequenceId"] >= wait["sequenceId"] and all(
        node["sequenceId"] > wait["sequenceId"] for node in state["nodeStates"]
    )
    since = state["clock"] - state["finished"].get(wait.get("actionId"), math.inf)
    return passed and ("actionId" not in wait or since >= wait.get("seconds", 0))


class Vehicle:
    """As real clients do, it goes on reporting the old order's last node after it has taken a new order."""

    def __init__(self, first):
        self.lines, self.base, self.order = deque(), deque(), None
        self.place, self.reached, self.finished = position(first), 0, {}
        self.heading, self.clock, self.charger = first["nodePosition"].get("theta"), 0.0, None
        self.action, self.work_left, self.speed = None, 0.0, 0.0

    def state(self):
        return {
            "orderId": self.order,
            "lastNodeSequenceId": self.reached,
            "nodeStates": self.base,
            "finished": self.finished,
            "clock": self.clock,
        }

    def is_early(self):
        return self.clock < self.lines[0].get("notBefore", 0)

    def waits_for_the_clock(self):
        return self.lines and (self.is_early() or any("seconds" in wait for wait in self.lines[0]["waitFor"]))

    def is_idle(self):
        return not (self.base or self.action)

    def accept(self, message):
        if message["orderId"] != self.order:
            assert self.is_idle(), "a new order came before the last was done"
            assert position(message["nodes"][0]) == self.place
            self.order = message["orderId"]
        self.base.extend(message["nodes"][1:])

    def step(self, rng, spins):
        """Work, or drive towards the next node. Returns an action that has just been finished."""
        self.clock += STEP
        if rng.random() < 0.1:
            self.speed = rng.choice([0.0, rng.uniform(0.1, 1), rng.uniform(1, 8)])
        if self.action:
            self.work_left -= STEP
            if self.work_left <= 0:
                done, self.action = self.action, None
                self.finished[done["actionId"]] = self.clock
                self.charger = (
                    parameters(done)["stationName"] if done["actionType"] == "startCharging" else None
                )
                return done
        elif self.base:
            way = position(self.base[0]) - self.place
            theta = self.base[0]["nodePosition"]["theta"] if spins else self.heading
            turn = math.remainder(theta - self.heading, math.tau)
            assert not (self.charger and way), "it drives off while it charges"
            assert abs(turn) < 1e-3 or not way, "it must turn while it drives"
            if abs(turn) > self.speed * STEP:
                self.heading += math.copysign(self.speed * STEP, turn)
            elif abs(way) > self.speed * STEP:
                self.place += way / abs(way) * self.speed * STEP
            else:
                node, self.heading = self.base.popleft(), theta
                self.place, self.reached = position(node), node["sequenceId"]
                self.action, self.work_left = next(iter(node["actions"]), None), rng.expovariate(0.2)
        return None


class Fleet:
    """Drives to the end, noting the `least` distance, each action `done`, and any `double_service`.

    Given a `footprint`, robots turn at random speeds too, and `least` is between outlines after each step.
    """

    def __init__(self, lines, seed, obeys=lambda wait: True, footprint=(), rule=is_met):
        self.corners, self.times = [complex(*corner) for corner in footprint], []
        self.vehicles, self.least, self.done, self.double_service = {}, math.inf, [], False
        for line in lines:
            name = line["message"]["serialNumber"]
            self.vehicles.setdefault(name, Vehicle(line["message"]["nodes"][0])).lines.append(line)
        rng, vehicles = random.Random(seed), self.vehicles.values()
        while any(vehicle.lines or not vehicle.is_idle() for vehicle in vehicles):
            sent = self.send(obeys, rule)
            timed = any(vehicle.waits_for_the_clock() for vehicle in vehicles)
            assert sent or timed or not all(vehicle.is_idle() for vehicle in vehicles), "deadlock"
            self.step(rng)

    def send(self, obeys, rule):
        sent = False
        for name, vehicle in self.vehicles.items():
            while (
                vehicle.lines
                and not vehicle.is_early()
                and all(
                    rule(wait, self.vehicles[wait["serialNumber"]].state())
                    for wait in vehicle.lines[0]["waitFor"]
                    if wait["serialNumber"] == name or obeys(wait)
                )
            ):
                vehicle.accept(vehicle.lines.popleft()["message"])
                sent = True
        return sent

    def step(self, rng):
        moves = []
        for name, vehicle in self.vehicles.items():
            before = vehicle.place
            if action := vehicle.step(rng, spins=bool(self.corners)):
                self.times.append(vehicle.clock)
                self.done.append((name, action["actionType"], vehicle.place, parameters(action)))
            moves.append((before, vehicle.place - before))
        if self.corners:
            gaps = [a.distance(b) for a, b in combinations(map(self.outline, self.vehicles.values()), 2)]
        else:
            gaps = [nearest(a - b, move_a - move_b) for (a, move_a), (b, move_b) in combinations(moves, 2)]
        self.least = min([self.least, *gaps])
        busy = [parameters(vehicle.action) for vehicle in self.vehicles.values() if vehicle.action]
        stations = [each["stationName"] for each in busy if each["stationType"] == "station"]
        stations += [vehicle.charger for vehicle in self.vehicles.values() if vehicle.charger]
        self.double_service |= len(set(stations)) < len(stations)

    def outline(self, vehicle):
        corners = (vehicle.place + corner * cmath.exp(1j * vehicle.heading) for corner in self.corners)
        return shapely.polygons([(corner.real, corner.imag) for corner in corners])


def number(order):
    return int(order.rpartition("-")[2]) if order else -1


def position(node):
    return complex(node["nodePosition"]["x"], node["nodePosition"]["y"])


def parameters(action):
    return {each["key"]: each["value"] for each in action["actionParameters"]}
