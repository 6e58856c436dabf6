"""One view of a scene: the lanes and digitals that are shown, the stretch of time, and the cursors."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from faultweb.viewer.choices import Choices
from faultweb.viewer.scenes import Scene, Source, Span, scene_for
from locator import InputError, excerpt
from locator.protection import function_of
from locator.viewer import Curve, Lane, Switching, Track

MOST_SHOWN = 120
SHORTEST_S = 1e-8
# What is shown before the reader chooses.
USUAL_RECORDS, USUAL_CHANNELS, USUAL_DIGITALS = 8, 8, 16


class Option(NamedTuple):
    """Something that can be shown. `kind` is `lane`, `analog`, `digital`, or `steady` for an idle digital."""

    key: str
    name: str
    kind: str


class Shown(NamedTuple):
    """A lane as it is drawn: each curve's values are divided by its divisor, and are then in `unit`."""

    title: str
    unit: str
    curves: tuple[Curve, ...]
    divisors: list[float]
    source: Source | None


def options_of(source: Source) -> Iterator[Option]:
    track, key = source.track, source.key
    yield from (Option(f"{key}.{name}", lane.title, "lane") for name, lane in track.lanes.items())
    yield from (Option(f"{key}.a{n}", each.name, "analog") for n, each in enumerate(track.channels))
    digitals = (
        Option(f"{key}.d{number}", each.channel.name, "steady" if each.first_change_s is None else "digital")
        for number, each in enumerate(track.digitals)
    )
    yield from sorted(digitals, key=lambda option: option.kind)


def _telling_digitals(track: Track) -> list[int]:
    """Those that change: the first trip, pickup, breaker and so on, then each second one, then the rest."""
    changes = ((each.first_change_s, number) for number, each in enumerate(track.digitals))
    seen, ranked = Counter[str | None](), []
    for _, number in sorted((at_s, number) for at_s, number in changes if at_s is not None):
        seen[function := function_of(track.digitals[number].channel.name)] += 1
        ranked.append((function is None, seen[function], number))
    return [number for *_, number in sorted(ranked)]


@dataclass(frozen=True)
class View:
    scene: Scene
    choices: Choices

    @classmethod
    def of(cls, choices: Choices) -> Self:
        return cls(scene_for(choices), choices)

    @property
    def secondary(self) -> bool:
        return bool(self.choices.get("secondary"))

    @cached_property
    def window_s(self) -> Span:
        start_s, end_s = (
            self.choices[name] / 1e3 if name in self.choices else usual_s
            for name, usual_s in zip(("start_ms", "end_ms"), self.scene.focus_s, strict=True)
        )
        if end_s - start_s < SHORTEST_S and {"start_ms", "end_ms"} & self.choices.keys():
            raise InputError("must come after start_ms", place="end_ms")
        return start_s, max(end_s, start_s + SHORTEST_S)

    @property
    def cursors_s(self) -> Span:
        a_s, b_s = self.scene.cursors_s
        return self.choices.get("a_ms", a_s * 1e3) / 1e3, self.choices.get("b_ms", b_s * 1e3) / 1e3

    @cached_property
    def keys(self) -> list[str]:
        """A key that the scene lacks is passed over, as in a link to a record that has since been moved."""
        if "show" not in self.choices:
            return list(self._usual_keys())
        keys = list(dict.fromkeys(self.choices["show"].split(",")))
        if len(keys) > MOST_SHOWN:
            raise InputError(f"at most {MOST_SHOWN} channels can be shown at once", place="show")
        return keys

    def _usual_keys(self) -> Iterator[str]:
        sources = [source for source in self.scene.sources if not source.is_aside] or self.scene.sources
        sources = sources[:USUAL_RECORDS]
        for source in sources:
            track = source.track
            names = [name for name in "IV" if name in track.lanes][: 2 if len(sources) <= 4 else 1]
            names = names or [f"a{number}" for number in range(len(track.channels[:USUAL_CHANNELS]))]
            names += [f"d{n}" for n in _telling_digitals(track)[: max(USUAL_DIGITALS // len(sources), 3)]]
            yield from (f"{source.key}.{name}" for name in names)

    def _numbers(self, source: Source, letter: str, count: int) -> list[int]:
        keys = set(self.keys)
        return [number for number in range(count) if f"{source.key}.{letter}{number}" in keys]

    def _label(self, source: Source) -> str:
        return source.track.label if self.scene.is_aligned else ""

    @cached_property
    def lanes(self) -> list[Shown]:
        shown = []
        for source in self.scene.sources:
            track = source.track
            lanes = [lane for name, lane in track.lanes.items() if f"{source.key}.{name}" in self.keys]
            lanes += track.channel_lanes(self._numbers(source, "a", len(track.channels)))
            shown += [self._shown(self._label(source), lane, source) for lane in lanes]
        of_lines = (each for key, each in self.scene.line_lanes.items() if key in self.keys)
        return shown + [self._shown(name, lane, None) for name, lane in of_lines]

    def _shown(self, owner: str, lane: Lane, source: Source | None) -> Shown:
        title = f"{owner}: " * bool(owner) + lane.title
        if not self.secondary:
            return Shown(title, lane.unit, lane.curves, [1.0] * len(lane.curves), source)
        if any(curve.ratio == 1 for curve in lane.curves):
            return Shown(
                f"{title} (no ratio known)", lane.unit, lane.curves, [1.0] * len(lane.curves), source
            )
        # A file's kilovolts are volts on the secondary side.
        kilo = lane.unit.upper() in ("KV", "KA")
        divisors = [curve.ratio / (1e3 if kilo else 1) for curve in lane.curves]
        return Shown(f"{title}, secondary", lane.unit[kilo:], lane.curves, divisors, source)

    @cached_property
    def digitals(self) -> list[tuple[str, Switching]]:
        """Each with its name, in the order that they first change."""
        found = [
            (f"{self._label(source)} {each.channel.name}".strip(), each)
            for source in self.scene.sources
            for number in self._numbers(source, "d", len(source.track.digitals))
            for each in [source.track.digitals[number]]
        ]
        return sorted(found, key=lambda pair: (pair[1].first_change_s is None, pair[1].first_change_s))

    @property
    def source(self) -> Source:
        """The record whose phasors are given."""
        sources, key = self.scene.sources, self.choices.get("source")
        if key is None:
            return next((source for source in sources if not source.is_aside), sources[0])
        if found := next((source for source in sources if source.key == key), None):
            return found
        raise InputError(f"there is no record {excerpt(key)} here", place="source")
