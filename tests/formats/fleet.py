"""A fleet that knows nothing but the lines of a `vda5050` export, and drives at random speeds."""

import math
import random
from collections import deque
from itertools import combinations

from tests.execution.traffic import nearest

STEP = 0.25


class Vehicle:
    def __init__(self, first):
        self.lines, self.base, self.orders = deque(), deque(), []
        self.place, self.reached, self.finished = position(first), -1, set()
        self.action, self.work_left, self.speed = None, 0.0, 0.0

    def has_done(self, wait):
        if wait["orderId"] in self.orders[:-1]:
            return True
        reached = wait["orderId"] in self.orders and self.reached >= wait["sequenceId"]
        return reached and ("actionId" not in wait or wait["actionId"] in self.finished)

    def is_idle(self):
        return not (self.base or self.action)

    def accept(self, message):
        if message["orderId"] not in self.orders[-1:]:
            assert self.is_idle(), "a new order came before the last was done"
            assert position(message["nodes"][0]) == self.place
            self.orders.append(message["orderId"])
            self.reached = 0
        self.base.extend(message["nodes"][1:])

    def step(self, rng):
        """Work, or drive towards the next node. Returns an action that has just been finished."""
        if rng.random() < 0.1:
            self.speed = rng.choice([0.0, rng.uniform(0.1, 1), rng.uniform(1, 8)])
        if self.action:
            self.work_left -= STEP
            if self.work_left <= 0:
                done, self.action = self.action, None
                self.finished.add(done["actionId"])
                return done
        elif self.base:
            way = position(self.base[0]) - self.place
            if abs(way) > self.speed * STEP:
                self.place += way / abs(way) * self.speed * STEP
            else:
                node = self.base.popleft()
                self.place, self.reached = position(node), node["sequenceId"]
                self.action, self.work_left = next(iter(node["actions"]), None), rng.expovariate(0.2)
        return None


class Fleet:
    """Drives to the end, noting the `least` distance, each action `done`, and any `double_service`."""

    def __init__(self, lines, seed, obeys=lambda wait: True):
        self.vehicles, self.least, self.done, self.double_service = {}, math.inf, [], False
        for line in lines:
            name = line["message"]["serialNumber"]
            self.vehicles.setdefault(name, Vehicle(line["message"]["nodes"][0])).lines.append(line)
        rng, vehicles = random.Random(seed), self.vehicles.values()
        while any(vehicle.lines or not vehicle.is_idle() for vehicle in vehicles):
            sent = self.send(obeys)
            assert sent or not all(vehicle.is_idle() for vehicle in vehicles), "deadlock"
            self.step(rng)

    def send(self, obeys):
        sent = False
        for name, vehicle in self.vehicles.items():
            while vehicle.lines and all(
                self.vehicles[wait["serialNumber"]].has_done(wait)
                for wait in vehicle.lines[0]["waitFor"]
                if wait["serialNumber"] == name or obeys(wait)
            ):
                vehicle.accept(vehicle.lines.popleft()["message"])
                sent = True
        return sent

    def step(self, rng):
        moves = []
        for name, vehicle in self.vehicles.items():
            before = vehicle.place
            if action := vehicle.step(rng):
                self.done.append((name, action["actionType"], vehicle.place, parameters(action)))
            moves.append((before, vehicle.place - before))
        for (a, move_a), (b, move_b) in combinations(moves, 2):
            self.least = min(self.least, nearest(a - b, move_a - move_b))
        busy = [parameters(vehicle.action) for vehicle in self.vehicles.values() if vehicle.action]
        stations = [each["stationName"] for each in busy if each["stationType"] == "station"]
        self.double_service |= len(set(stations)) < len(stations)


def position(node):
    return complex(node["nodePosition"]["x"], node["nodePosition"]["y"])


def parameters(action):
    return {each["key"]: each["value"] for each in action["actionParameters"]}
