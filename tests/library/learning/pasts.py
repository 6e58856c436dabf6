"""A line whose true constants and instruments are known, and the records of its faults."""

from dataclasses import dataclass, field, replace

import numpy as np

from locator.line import Phasors, Point, carry
from tests.library.synthetic import RECORDERS, line_of, section, states

LISTED = line_of()
DAY_S = 86_400
KINDS = ("AG", "BG", "CG", "AG", "BC", "CG", "BG", "CAG")


@dataclass(frozen=True)
class World:
    """`constants` are true over listed. `gains` are what each end's six channels read, over the truth."""

    constants: dict = field(default_factory=dict)
    gains: dict = field(default_factory=dict)
    device: str = "main"

    @classmethod
    def drawn(cls, seed):
        """With ordinary errors, and X0 15% above the listed value."""
        random = np.random.default_rng(seed)
        sizes = {"x1": 0.01, "r1": 0.05, "r0": 0.1}
        constants = {name: 1 + size * random.normal() for name, size in sizes.items()} | {"x0": 1.15}
        return cls(constants, {name: 1 + 0.006 * random.normal(size=(6, 2)) @ [1, 1j] for name in "SR"})

    def with_gain(self, terminal, channel, factor):
        gains = self.gains.get(terminal, np.ones(6)) * np.where(np.arange(6) == channel, factor, 1)
        return replace(self, gains=self.gains | {terminal: gains})

    def _section(self, start, end):
        listed = section(start, end)
        return listed | {name: listed[name] * factor for name, factor in self.constants.items()}

    def fault(self, day, distance, fault_type="AG", resistance_ohm=3.0, ends="SR"):
        true = line_of([self._section("S", "R")])
        solved = states(true, distance, fault_type, resistance_ohm, load_deg=12 * np.cos(day))
        return self._recorded(day, {name: solved[name] for name in ends})

    def through(self, day, fault_type="AG"):
        """A fault 20 km along the next line, beyond R."""
        longer = line_of([self._section("S", "M"), section("M", "R", 40)])
        at_s = states(longer, 120, fault_type, on=("M", "R"), load_deg=12 * np.cos(day))["S"]
        ends = [{"S": Phasors(each[None, :3], each[None, 3:])} for each in at_s]
        at_r = [carry(longer, end, "S", Point(("S", "M"), 100)) for end in ends]
        return self._recorded(day, {"S": at_s, "R": [np.r_[at.voltage[0], -at.current[0]] for at in at_r]})

    def _recorded(self, day, solved):
        records = {}
        for name, state in solved.items():
            recorder = replace(
                RECORDERS[name], clock_s=day * DAY_S + RECORDERS[name].clock_s, device=self.device
            )
            record = recorder.fault(
                [each * self.gains.get(name, 1) for each in state], name + "-" * (day % 40)
            )
            records[name] = [replace(record, station=name, name=f"{name}-{day}")]
        return records

    def past(self, count, first_day=0, ends="SR"):
        """Found faults, spread along the line."""
        days = range(first_day, first_day + count)
        places = [5 + (37 + 61.8 * day) % 90 for day in days]
        return [
            (self.fault(day, place, KINDS[day % len(KINDS)], 1.0 + day % 5, ends), place)
            for day, place in zip(days, places, strict=True)
        ]


def constant(learnt, name):
    return next(each for each in learnt.constants if each.name == name)


def instrument(learnt, terminal, kind, phase):
    return next(each for each in learnt.instruments if (each.terminal, *each[2:4]) == (terminal, kind, phase))


def width(result):
    return result.location.high - result.location.low
