"""What the likelihood is computed from, and the states of the network that the records can't settle."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from itertools import product
from math import log, prod

from locator.checks.breaker import was_open
from locator.checks.suspects import SuspectChannels
from locator.estimate.partial_end import PartialEnd
from locator.estimate.segments import PartOfSegment, segments_of
from locator.line import Line, Section
from locator.priors import Priors, UsualSource
from locator.signals.measurement import Measurement
from locator.signals.trace import PARALLEL


class Capacitor(Enum):
    """A series capacitor in a faulted phase: its impedance, and the spread of that, over the rated one.

    A varistor that conducts leaves about half the reactance, and a resistance of about a quarter of it.
    """

    IN_SERVICE = (1.0, 0.02)
    BYPASSED = (0.0, 0.005)
    CLIPPED = (0.5 + 0.25j, 0.25)


@dataclass(frozen=True)
class NetworkState:
    """One choice for each unknown that is too far from linear to be an error. The likelihood sums them."""

    log_prior: float = 0.0
    source_ratios: dict[str, float] = field(default_factory=dict)
    """Each unlisted source's impedance over the line's."""
    capacitors: dict[str, Capacitor] = field(default_factory=dict)
    twin: bool = False
    """The coupled circuit is like this one, and in service between the same two buses."""
    parallel_idle: bool = False
    """It is out of service, and carries nothing."""
    inverter: bool = False
    """The one terminal with no record is fed by inverters. Its ratio is then that of its transformer's Z0."""
    far_open: bool = False
    """The breaker of every terminal with no record is open, so the recorded end alone feeds the fault."""


@dataclass(frozen=True, eq=False)
class PhasorModel:
    """A shot's phasors, the line that they are carried along, and what a hypothesis adds to that line."""

    line: Line
    ends: dict[str, Measurement]
    priors: Priors
    fault_type: str
    """Named by column."""
    fixed_clocks: frozenset[str] = frozenset()
    unlisted_shunt_s: complex = 0j
    """Conductance and susceptance that the prefault shows and the line lacks, in total."""
    shunt_spread_s: complex = 0j
    """How far each terminal's share of it may be off."""
    earthing_s: float = 0.0
    """About what an unlisted transformer's star point admits in zero sequence."""
    leak_phase: int | None = None
    leak_a: float = 0.0
    suspect: SuspectChannels | None = None
    rescaled: SuspectChannels | None = None
    """Channels whose ratio was worked out from these same records."""
    partial: PartialEnd | None = None
    seen_open: frozenset[str] = frozenset()
    """Terminals whose record shows the breaker open."""

    @cached_property
    def has_prefault(self) -> bool:
        return all(end.prefault is not None for end in self.ends.values())

    @cached_property
    def unrecorded(self) -> tuple[str, ...]:
        return tuple(name for name in self.line.terminal_names if name not in self.ends)

    @cached_property
    def base_v(self) -> float:
        return self.line.phase_voltage_v

    @cached_property
    def line_z1(self) -> complex:
        return sum(section.z1 for section in self.line.sections)

    def learnt_source(self, name: str) -> UsualSource | None:
        return self.priors.learnt.sources.get(name) if self.priors.learnt else None

    @cached_property
    def parts(self) -> dict[tuple[str, str], PartOfSegment]:
        return segments_of(self.line)

    @cached_property
    def segments(self) -> list[Section]:
        return list({part.segment.key: part.segment for part in self.parts.values()}.values())

    @cached_property
    def chance_far_open(self) -> float:
        (end, *others), usual = self.ends.values(), self.priors.sources
        if self.unrecorded and self.seen_open.issuperset(self.unrecorded):
            return 1.0
        if others or not self.unrecorded or not was_open(end.recording):
            return 0.0
        return usual.far_end_open_if_dead if end.prefault is None else usual.far_end_open_if_idle

    def network_states(self) -> Iterator[NetworkState]:
        closed, chance = list(self._closed_states()), self.chance_far_open
        if chance < 1:
            yield from (replace(state, log_prior=state.log_prior + log(1 - chance)) for state in closed)
        if chance > 0:
            alike = [state for state in closed if state.source_ratios == closed[0].source_ratios]
            yield from (replace(state, log_prior=log(chance / len(alike)), far_open=True) for state in alike)

    def _closed_states(self) -> Iterator[NetworkState]:
        unlisted = [name for name in self.unrecorded if self.line.terminal(name).source_z1 is None]
        unknown = [name for name in unlisted if not self.learnt_source(name)]
        banks = [name for name in self.ends if self.line.terminal(name).has_series_capacitor]
        circuits = [(False, False), (True, False), (False, True)][: 3 if self._may_have_twin else 1]
        # Past two unknown sources the combinations are too many, so further ones repeat the first two.
        usual = self.priors.sources
        choices = [(each, False) for each in product(usual.ratios, repeat=min(len(unknown), 2))]
        if len(unknown) == len(self.unrecorded) == 1:
            choices += [((each,), True) for each in usual.inverter_ratios]
        for sources, inverter in choices:
            ratios = {name: sources[index % 2][0] for index, name in enumerate(unknown)}
            # A bank's protection acts on most faults near it and on few far from it, so no state is favoured.
            chance = prod(probability for _, probability in sources) / len(Capacitor) ** len(banks)
            for states, (twin, idle) in product(product(Capacitor, repeat=len(banks)), circuits):
                yield NetworkState(
                    log(chance / len(circuits)),
                    ratios,
                    dict(zip(banks, states, strict=True)),
                    twin,
                    idle,
                    inverter,
                )

    @property
    def _may_have_twin(self) -> bool:
        coupled = len(self.segments) == 1 and all(section.z0m for section in self.line.sections)
        return coupled and len(self.ends) == 2 and not any(end.fault[PARALLEL] for end in self.ends.values())
