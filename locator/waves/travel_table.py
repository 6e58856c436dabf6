"""Closely spaced places along the whole line, and the time that a wave takes to reach each."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from locator.line import Line, Point, Section
from locator.posterior import Curve, LineLikelihood
from locator.priors import WavePriors
from locator.waves.trace import Real
from locator.waves.travel import crossing

PLACES = 3000


@dataclass(frozen=True, eq=False)
class Path:
    """A time for every place, in a row for each kind of section, since like sections err alike in speed."""

    parts_s: Real

    def __add__(self, other: Self) -> "Path":
        return Path(self.parts_s + other.parts_s)

    def __sub__(self, other: Self) -> "Path":
        return Path(self.parts_s - other.parts_s)

    @property
    def time_s(self) -> Real:
        return np.asarray(self.parts_s.sum(axis=0))


class TravelTable:
    """Places are evenly spaced in time, and each stands at the middle of its `length` of line."""

    def __init__(self, line: Line, priors: WavePriors) -> None:
        self.line, self.priors = line, priors
        self.crossings = {section.key: crossing(line, section) for section in line.sections}
        self.step_s = sum(each.time_s for each in self.crossings.values()) / PLACES
        counts = [
            max(2, round(self.crossings[section.key].time_s / self.step_s)) for section in line.sections
        ]
        ends = np.cumsum(counts)
        self.spans = {
            s.key: slice(end - n, end) for s, n, end in zip(line.sections, counts, ends, strict=True)
        }
        self.section_index = np.repeat(np.arange(len(counts)), counts)
        self.share = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        lengths = np.array([section.length for section in line.sections])
        starts = np.array([line.node_distance(section.start) for section in line.sections])
        self.length = (lengths / counts)[self.section_index]
        self.distance = starts[self.section_index] + self.share * lengths[self.section_index]
        kinds = {key: (each.source, each.cable) for key, each in self.crossings.items()}
        order = list(dict.fromkeys(kinds.values()))
        self._kind = {key: order.index(kind) for key, kind in kinds.items()}
        self.errors = np.zeros(len(order))
        for key, kind in self._kind.items():
            self.errors[kind] = max(self.errors[kind], self.crossings[key].error(priors))
        self._paths: dict[str, Path] = {}

    def __len__(self) -> int:
        return len(self.share)

    def section(self, index: int) -> Section:
        return self.line.sections[self.section_index[index]]

    def point(self, index: int) -> Point:
        return Point(self.section(index).key, float(self.distance[index]))

    def curves(self, probability: Real) -> LineLikelihood:
        """From each place's probability. Points are kept close only where the curve bends."""
        curves = {}
        for key, span in self.spans.items():
            values = np.log(probability[span] / self.length[span] + 1e-12 * probability.max() + 1e-300)
            kept = np.abs(np.gradient(np.gradient(values))) > 1e-3
            kept[::15] = kept[-1] = True
            distance = np.insert(
                self.distance[span][kept], [0, kept.sum()], self.line.span(self.line.section(key))
            )
            curves[key] = Curve(distance, np.pad(values[kept], 1, mode="edge"))
        return curves

    def probability(self, likelihood: LineLikelihood) -> Real:
        """Each place's probability by that evidence alone."""
        values = np.concatenate(
            [np.interp(self.distance[span], *likelihood[key]) for key, span in self.spans.items()]
        )
        weights = np.exp(values - values.max()) * self.length
        return np.asarray(weights / weights.sum())

    def path(self, node: str) -> Path:
        """From a node to every place."""
        if node not in self._paths:
            parts = np.zeros((len(self.errors), len(self)))
            reached = {node: np.zeros(len(self.errors))}
            for leg in self.line.legs_outward(node):
                span, whole = self.spans[leg.section.key], self._parts_of(leg.section)
                share = self.share[span] if leg.forward else 1 - self.share[span]
                parts[:, span] = reached[leg.entry][:, None] + whole[:, None] * share
                reached[leg.exit] = reached[leg.entry] + whole
            self._paths[node] = Path(parts)
        return self._paths[node]

    def between(self, a: str, b: str) -> Path:
        """From one node to another, which is the same wherever the fault is."""
        parts = sum((self._parts_of(leg.section) for leg in self.line.path(a, b)), np.zeros(len(self.errors)))
        return Path(np.broadcast_to(parts[:, None], (len(parts), len(self))))

    def _parts_of(self, section: Section) -> Real:
        parts = np.zeros(len(self.errors))
        parts[self._kind[section.key]] = self.crossings[section.key].time_s
        return parts

    def spread_s(self, path: Path) -> Real:
        """How much longer a path takes if every section is one standard deviation slower."""
        return np.asarray(self.errors @ path.parts_s)

    def gradient(self, path: Path, index: int) -> float:
        """Seconds for each unit of length that the place moves away from the first terminal."""
        pair = index if self.share[index] < 0.5 else index - 1
        return float((path.parts_s[:, pair + 1] - path.parts_s[:, pair]).sum() / self.length[index])
