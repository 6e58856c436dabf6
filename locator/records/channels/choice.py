"""Which currents and voltages make up a circuit, and which circuit a record is most likely about."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations
from weakref import WeakKeyDictionary

from locator.records.channels.measures import Gauge
from locator.records.channels.residual import completed_set
from locator.records.channels.sets import PHASE_MARK, PhaseSet, named_sets, waveform_channels
from locator.records.channels.units import fold, quantity_of
from locator.records.channels.unnamed import balanced_sets, with_quantity
from locator.records.record import AnalogChannel, Record
from locator.records.setup import RecorderSetup, Role

# An input below this share of the largest one carries only noise.
UNUSED_CURRENT = 0.01
UNUSED_VOLTAGE = 0.05
MOST_SUMS = 12
# Past these, the channels must be named by hand.
MOST_CURRENT_SETS = 64
MOST_VOLTAGE_SETS = 32

_REMOTE = re.compile(rf"(?<![A-Z])(REM(OTE)?\d?|[IV]{PHASE_MARK}R\d?)(?![A-Z])|对侧")
_BREAKER = re.compile(
    rf"(?<=I{PHASE_MARK})[WX]$|(?<![A-Z])(BKR?|BRK|BREAKER|CB|CT|DJ|TIE|MAIN)(?![A-Z])[ _#-]?[\dA-Z-]{{0,6}}"
)
_PARALLEL = re.compile(
    r"(?<![A-Z])(MUTUAL|MUT|I_?N?_?M|(I[NEG]|3I[0O])[ _(-]*(P|PAR|PARALLEL|ADJ\w*))(?![A-Z])"
)
_WORD = re.compile(r"[^\W_]+")
# Neither depends on the line, and a record is read with no voltage given before its line is known.
_GAUGES: WeakKeyDictionary[Record, Gauge] = WeakKeyDictionary()
_SETS: WeakKeyDictionary[Record, list[PhaseSet]] = WeakKeyDictionary()


@dataclass(frozen=True)
class CircuitCandidate:
    """One way to read a circuit from a record. `change_a` is how far its current jumps, as a peak."""

    label: str
    channels: dict[Role, list[str]]
    change_a: float

    @property
    def setup(self) -> RecorderSetup:
        return RecorderSetup(channels=self.channels)


class Chooser:
    """Ranks a record's sets. Signals are looked at only where the names leave a choice."""

    def __init__(self, record: Record, voltage_kv: float | None = None) -> None:
        self.record = record
        self.voltage_kv = voltage_kv
        self.gauge = _GAUGES.get(record) or _GAUGES.setdefault(record, Gauge(record))
        self._alike = cache(self.gauge.alike)

    @cached_property
    def sets(self) -> list[PhaseSet]:
        return _SETS.get(self.record) or _SETS.setdefault(self.record, self._find_sets())

    def _find_sets(self) -> list[PhaseSet]:
        channels = waveform_channels(self.record.analog)
        sets = named_sets(channels)
        if "I" not in {phase_set.quantity for phase_set in sets}:
            sets += completed_set(channels, self.gauge)
        if not {"I", "V"} <= {phase_set.quantity for phase_set in sets}:
            taken = {channel for phase_set in sets for channel in phase_set.channels}
            sets += balanced_sets([channel for channel in channels if channel not in taken], self.gauge)
        if not {"I", "V"} <= {phase_set.quantity for phase_set in sets}:
            sets = [with_quantity(phase_set, self.gauge) for phase_set in sets]
        remote = self._differential_inputs({phase_set.stem for phase_set in sets})
        local = [s for s in sets if not _REMOTE.search(s.stem) and s.stem not in remote] or sets
        return [phase_set for phase_set in local if phase_set.quantity and self.gauge(phase_set).alternates]

    @cached_property
    def currents(self) -> list[PhaseSet]:
        """Best first. The faulted line carries what all the others at its bus feed in."""
        sets = self._in_use(self._own_currents([s for s in self.sets if s.quantity == "I"]), UNUSED_CURRENT)
        if len(sets) < 2:
            return sets
        if line_current := self._named_by_relay(sets) or self._recorded_sum(sets):
            return [line_current]
        sets = sorted(sets, key=lambda s: -self.gauge(s).change)[:MOST_CURRENT_SETS]
        in_order = sorted(sets, key=self.sets.index)
        sums = [_add(one, other) for one, other in combinations(in_order, 2) if _two_breakers(one, other)]
        if len(sets) == 2 and sums:
            # A wave is timed, not measured, so any input that carries it will do.
            return sums if sums[0].stem.startswith("TW") else sums + sets
        return sorted(sets + sums[:MOST_SUMS], key=lambda s: -self.gauge(s).change)

    @cached_property
    def voltages(self) -> list[PhaseSet]:
        sets = [s for s in self.sets if s.quantity == "V"]
        sets = [s for s in sets if self._fits_line(s)] or self._in_use(sets, UNUSED_VOLTAGE)
        return ([s for s in sets if not s.delta] or sets)[:MOST_VOLTAGE_SETS]

    def voltages_for(self, currents: PhaseSet | None) -> list[PhaseSet]:
        """The sets that may belong with these currents, best first, and each unlike those before it."""
        sets = self.voltages
        if len(sets) < 2:
            return sets
        if main := [s for s in sets if s.stem == f"V{PHASE_MARK}"] or self._relay_line_voltage(sets):
            return main[:1]
        kinship = {s: self._kinship(s, currents) for s in sets}
        closest = [s for s in sets if kinship[s] == max(kinship.values())]
        distinct: list[PhaseSet] = []
        for phase_set in sorted(closest, key=lambda s: -round(self._sag(s), 1)):
            if not any(self._alike(phase_set, kept) for kept in distinct):
                distinct.append(phase_set)
        return distinct

    @cached_property
    def parallel_residual(self) -> AnalogChannel | None:
        """The input that distance relays have for the residual current of a parallel circuit."""
        found = [c for c in self.record.analog if _PARALLEL.search(fold(c.name)) and quantity_of(c) == "I"]
        return found[0] if len(found) == 1 else None

    def _differential_inputs(self, stems: set[str]) -> set[str]:
        """An SEL-311L lists the far ends' currents as X and Y, and the total as T, beside its own as L.

        On a relay with a W, X is a second local breaker.
        """
        inputs = {stem.removeprefix(f"I{PHASE_MARK}") for stem in stems}
        is_311l = self.record.relay is not None and "311L" in (self.record.relay.model or "")
        if "W" in inputs or not (is_311l or "L" in inputs or {"", "X", "T"} <= inputs):
            return set()
        return {f"I{PHASE_MARK}{letter}" for letter in "XYT"}

    def _in_use(self, sets: list[PhaseSet], share: float) -> list[PhaseSet]:
        largest = max((self.gauge(phase_set).peak for phase_set in sets), default=0.0)
        return [phase_set for phase_set in sets if self.gauge(phase_set).peak >= share * largest]

    def _fits_line(self, phase_set: PhaseSet) -> bool:
        if not self.voltage_kv:
            return False
        nominal = self.voltage_kv * 1e3 * math.sqrt(2 if phase_set.delta else 2 / 3)
        measures = self.gauge(phase_set)
        return any(0.75 < level / nominal < 1.3 for level in (measures.first_cycle, measures.peak))

    def _sag(self, phase_set: PhaseSet) -> float:
        measures = self.gauge(phase_set)
        return measures.change / measures.peak if measures.peak else 0.0

    def _own_currents(self, sets: list[PhaseSet]) -> list[PhaseSet]:
        """The line's current at this end, where SEL's names tell it, however small it is beside the others.

        Plain IA is the total of a relay's two inputs, W and X. On the SEL-311L, IAL is the local current, IAX
        and IAY are the other ends', and IAT is their sum.
        """
        by_input = {s.stem.removeprefix(f"I{PHASE_MARK}"): s for s in sets}
        if not set(by_input) <= {"", "W", "X", "Y", "L", "T"}:
            return sets
        if own := by_input.get("") or by_input.get("L"):
            return [own]
        return [] if self.record.relay and self.record.relay.model in ("SEL-311L", "SEL-387L") else sets

    def _named_by_relay(self, sets: list[PhaseSet]) -> PhaseSet | None:
        """A relay with two inputs says which it uses."""
        by_input = {s.stem.removeprefix("TW").removeprefix(f"I{PHASE_MARK}"): s for s in sets}
        settings = self.record.relay.raw_settings if self.record.relay else {}
        wave_inputs = {"10": "IW", "01": "IX", "11": "COMB"}.get(
            settings.get("TWIW", "") + settings.get("TWIX", "")
        )
        source = wave_inputs or settings.get("LINEI", "IW" if settings.get("ESS") == "N" else "")
        if source == "COMB" and {"W", "X"} <= set(by_input):
            return _add(by_input["W"], by_input["X"])
        return by_input.get(source[1:]) if source in ("IW", "IX") else None

    def _recorded_sum(self, sets: list[PhaseSet]) -> PhaseSet | None:
        """Of three sets, one named for the line or as a sum, which the other two add up to."""
        if len(sets) != 3:
            return None
        for total in sets:
            one, other = (phase_set for phase_set in sets if phase_set is not total)
            is_total = _two_breakers(one, other) or re.search("SUM|TOT", total.stem)
            if is_total and self.gauge.alike(total, _add(one, other)):
                return total
        return None

    def _relay_line_voltage(self, sets: list[PhaseSet]) -> list[PhaseSet]:
        """On SEL's relays input Y is the line's, and input Z is for checking synchronism."""
        stems = {phase_set.stem: phase_set for phase_set in sets}
        return [stems[f"V{PHASE_MARK}Y"]] if set(stems) == {f"V{PHASE_MARK}Y", f"V{PHASE_MARK}Z"} else []

    def _kinship(self, voltages: PhaseSet, currents: PhaseSet | None) -> float:
        """How much the names share. A word counts for less the more voltage sets have it."""
        if currents is None:
            return 0.0
        return sum(1 / self._word_counts[word] for word in sorted(_words(voltages) & _words(currents)))

    @cached_property
    def _word_counts(self) -> Counter[str]:
        return Counter(word for phase_set in self.voltages for word in _words(phase_set))


def _words(phase_set: PhaseSet) -> set[str]:
    stem = re.sub(rf"[IUV]?L?{PHASE_MARK}", " ", phase_set.stem)
    return set(_WORD.findall(f"{stem} {fold(phase_set.first.circuit)}"))


def _two_breakers(one: PhaseSet, other: PhaseSet) -> bool:
    stems = [_BREAKER.subn("", phase_set.stem) for phase_set in (one, other)]
    return stems[0][0] == stems[1][0] and all(count for _, count in stems)


def _add(one: PhaseSet, other: PhaseSet) -> PhaseSet:
    return replace(one, phases=tuple(a + b for a, b in zip(one.phases, other.phases, strict=True)))


def _or_none(sets: list[PhaseSet]) -> list[PhaseSet | None]:
    return [*sets] or [None]


def find_circuits(record: Record, voltage_kv: float | None = None) -> list[CircuitCandidate]:
    """The circuits that the record may be read as, most likely first. More than one is a doubt."""
    chooser = Chooser(record, voltage_kv)
    residual = chooser.parallel_residual
    candidates = []
    for currents in _or_none(chooser.currents):
        for voltages in _or_none(chooser.voltages_for(currents)):
            sets = [phase_set for phase_set in (currents, voltages) if phase_set]
            channels = {role: names for phase_set in sets for role, names in phase_set.names().items()}
            if channels and residual:
                channels["IP"] = [residual.name]
            if channels:
                label = " with ".join(phase_set.label for phase_set in sets)
                change_a = chooser.gauge(currents).change if currents else 0.0
                candidates.append(CircuitCandidate(label, channels, change_a))
    return candidates
