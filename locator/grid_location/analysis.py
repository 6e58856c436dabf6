"""From a grid and the records of one disturbance to the answer. Each step is a call in this file.

1. Each recorder's first shot is found (`recorded`).
2. All are fitted over the network, which gives each line's and bus's chance (`search`). A feeder with
   currents alone is matched with a short-circuit study (`study_match`).
3. If the likeliest line has records, the network's likelihood joins its own analysis (`own_line`).
4. Where the network can't answer, each line's own analysis does.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from locator.analysis import locate
from locator.errors import InputError
from locator.grid import Grid
from locator.grid_location import explaining
from locator.grid_location.candidates import Candidate, Circumstances
from locator.grid_location.own_line import pooled, with_twin
from locator.grid_location.recorded import GridRecords, Recorded, first_shots, read_lines
from locator.grid_location.result import GridResult, Possibility
from locator.grid_location.search import POOR, Search, search
from locator.grid_location.study_match import match_study
from locator.learning import Learnt
from locator.notices import Notice
from locator.overrides import Overrides
from locator.posterior import LineLikelihood
from locator.priors import DEFAULT_PRIORS, Priors
from locator.protection import Operation, judge, time_operations
from locator.result import Result
from locator.signals.event_records import EventRecords
from locator.signals.fault_data import rename_phases
from locator.signals.summary import recorded_fault_type
from locator.signals.trace import CURRENTS
from locator.signals.usability import known_channels
from locator.threads import one_blas_thread
from locator.waves import is_wave_record

# Below this chance no line or bus is named as the answer, and all that fit are listed.
SURE_ENOUGH = 0.7
# The network's weight against a line's own analysis, with every end recorded and with one missing.
SHARE_WITH_EVERY_END, SHARE_WITH_FEWER = 0.8, 0.9
SHARE_WITH_LESS_KNOWN = 0.35
UNPROVEN = {"may_be_beyond", "poor_fit", "different_faults"}


@one_blas_thread
def locate_in_grid(
    grid: Grid,
    records: GridRecords,
    *,
    parallel: GridRecords | None = None,
    overrides: Mapping[str, Overrides | Mapping[str, Any]] | None = None,
    learnt: Mapping[str, Learnt] | None = None,
    priors: Priors = DEFAULT_PRIORS,
) -> GridResult:
    """Says which line or bus faulted, and where, from records listed by line and then by terminal.

    Each record may have a clock of its own. A relay that measures several feeders together is listed under
    each. `parallel`, `overrides` and `learnt` are by line, as `locate` takes them. InputError is raised
    for an unknown line or terminal.
    """
    chosen = {
        grid.line(name).name: own if isinstance(own, Overrides) else Overrides.from_dict(own)
        for name, own in (overrides or {}).items()
    }
    with np.errstate(all="ignore"):
        return _Analysis(
            grid, records, read_lines(grid, records), parallel or {}, chosen, learnt or {}, priors
        ).result()


@dataclass(frozen=True)
class _Analysis:
    grid: Grid
    records: GridRecords
    events: Mapping[str, EventRecords]
    parallel: GridRecords
    overrides: Mapping[str, Overrides]
    learnt: Mapping[str, Learnt]
    priors: Priors

    @cached_property
    def recorded(self) -> list[Recorded]:
        return first_shots(self.grid, self.events)

    @cached_property
    def operations(self) -> dict[str, tuple[Operation, ...]]:
        return {name: time_operations(self.grid.line(name), event) for name, event in self.events.items()}

    def result(self) -> GridResult:
        found = self._search()
        result = self._proven_by_a_line(found) or self._from_the_network(found) or self._from_the_lines()
        is_placed = bool(found and found.fits and result.status in ("located", "undetermined"))
        missing = explaining.missing_record(self.grid, found, self.recorded) if found and is_placed else None
        notices = [*(explaining.doubts(found, result) if found else ()), *self._notices(result)]
        result = replace(
            result,
            warnings=tuple({(n.code, n.message): n for n in (*result.warnings, *notices)}.values()),
            advice=(missing.message,) if missing else result.advice,
            ends=explaining.end_views(self.grid, self.recorded, found.used if found and found.fits else ()),
            missing_record=missing,
        )
        ends = [(self.grid.line(name), operations) for name, operations in self.operations.items()]
        return replace(result, protection=tuple(judge(result.to_dict(), ends)))

    def _search(self) -> Search | None:
        """None where the network has nothing to add: no fault, no change to fit, or nothing but a line."""
        if not any(recorded_fault_type(each.recording) for each in self.recorded):
            return None
        usable = [each for each in self.recorded if each.shows_change and not self._is_switched_out(each)]
        lines = {name: self.grid.line(name) for each in usable for name, _ in each.ends}
        operations = {(name, op.terminal): op for name, own in self.operations.items() for op in own}
        known = Circumstances(self.grid, operations, self.overrides, self.priors)
        if any(each.recording.trace.has_voltages for each in usable):
            try:
                return search(known, lines, usable)
            except (np.linalg.LinAlgError, InputError):
                return Search([], usable)
        feeders = [each for each in usable if len(lines[each.ends[0][0]].terminals) == 1]
        if not feeders:
            return None
        return match_study(
            known, lines, max(feeders, key=lambda e: np.abs(e.recording.early.phasors[CURRENTS]).max())
        )

    def _is_switched_out(self, recorded: Recorded) -> bool:
        """Listed as out of service, and carrying less than its charging current could be."""
        is_listed = self.grid.line(recorded.ends[0][0]).out_of_service
        return is_listed and not known_channels(recorded.recording)[3:].any()

    def _proven_by_a_line(self, found: Search | None) -> GridResult | None:
        """A line's own answer, where it rests on more than the network's does."""
        best = found.candidates[0] if found and found.fits else None
        is_doubtful = bool(found and not (found.is_sound and best and best.chance >= SURE_ENOUGH))
        for name in self.events:
            own = [each for each in self.recorded if name in dict(each.ends)]
            is_passed_over = bool(found) and not (
                best and best.place.name == name and best.chance >= SURE_ENOUGH
            )
            is_fed = all(each.direction == "forward" for each in own) and self._has_every_end(name)
            has_waves = any(is_wave_record(record) for end in self.records[name].values() for record in end)
            is_alone_in_knowing = (
                is_fed or has_waves or bool(found and (found.is_guessed or found.roughness >= POOR))
            )
            if any(each.was_dead for each in own) or (is_passed_over and is_alone_in_knowing):
                result = self._by_itself(name)
                if result.status == "located" and not UNPROVEN & {each.code for each in result.warnings}:
                    return GridResult.of(result, line=name)
        # A swing, an open conductor or switching is no short circuit, so the network can only guess at it.
        if is_doubtful and any(self._by_itself(name).disturbance for name in self.events):
            results = [self._by_itself(name) for name in self.events]
            if all(each.disturbance or each.status == "no_fault" for each in results):
                return self._from_the_lines()
        return None

    @cached_property
    def _by_itself(self) -> Callable[[str], Result]:
        """A line's own analysis, run once when first asked for."""
        return cache(self._own)

    def _from_the_network(self, found: Search | None) -> GridResult | None:
        if not found or not found.fits:
            return None
        best, candidates = found.candidates[0], explaining.possibilities(found)
        result = self._alone(best, found)
        is_recorded = bool(best.line and best.line.name in self.events)
        if best.chance < SURE_ENOUGH or (found.is_guessed and not is_recorded):
            warnings = tuple(explaining.several_places(candidates))
            return GridResult(
                "undetermined",
                result.fault_type,
                warnings=warnings,
                candidates=candidates,
                clearing_time_ms=result.clearing_time_ms,
            )
        if is_recorded:
            result = self._with_own(best, found, result)
        if (
            result.status == "located"
            and result.location
            and (several := explaining.several_places(candidates))
        ):
            chance = best.chance * (result.location.probability or 1)
            location = replace(result.location, probability=chance)
            result = replace(result, location=location, warnings=(*result.warnings, *several))
        if result.status not in ("located", "bus", "external"):
            return result
        first = replace(candidates[0], location=result.location)
        return replace(result, candidates=(first, *candidates[1:]))

    def _alone(self, best: Candidate, found: Search) -> GridResult:
        """The network's own answer."""
        spans = [each.recording.span for each in found.used]
        lasted_s = [span.clearing_s - span.inception_s for span in spans if span.clearing_s]
        first, anchor = found.used[0].recording, best.fit.model.anchor if best.fit else None
        # Between two phases, the path holds both arcs.
        arcs = 2 if best.fault_type in ("AB", "BC", "CA") else 1
        result = GridResult(
            "located" if best.line else "bus" if best.place.kind == "bus" else "external",
            rename_phases(best.fault_type, first.trace.phases),
            fault_resistance_ohm=arcs * float(anchor.ohms[-1].real) if anchor else None,
            fault_current_a=float(np.abs(anchor.fault_a if anchor else first.early.phasors[CURRENTS]).max()),
            clearing_time_ms=1e3 * float(np.median(lasted_s)) if lasted_s else None,
        )
        if not best.line:
            return replace(result, station=best.place.name)
        location, *alternatives = best.posterior.places()
        basis = "records all around the line" if best.fit else "the size of its current, with no voltage"
        return replace(
            result,
            line=best.line.name,
            location=location,
            alternatives=tuple(alternatives),
            likelihood=best.posterior.densities,
            limits=(f"The place comes from {basis}, so it rests on the listed sources and constants.",),
        )

    def _with_own(self, best: Candidate, found: Search, alone: GridResult) -> GridResult:
        assert best.line
        assert best.likelihood
        name = best.line.name
        has_every_end, chosen = self._has_every_end(name), self.overrides.get(name, Overrides())
        share = SHARE_WITH_EVERY_END if has_every_end else SHARE_WITH_FEWER
        if found.is_guessed or name in self.learnt or chosen != chosen.for_other_shots():
            # Only the line's own analysis learns, and follows the engineer.
            share = SHARE_WITH_LESS_KNOWN
        own = self._own(name, pooled(best.line, best.likelihood, share, trust_own=has_every_end))
        used = {end for each in found.used for end in each.ends}
        lacks_own = any(end[0] == name and end not in used for each in self.recorded for end in each.ends)
        if has_every_end and (lacks_own or any(each.correction for each in own.warnings)):
            # The line's own analysis mends a miswired record, where the network drops it or is misled.
            own = self._by_itself(name)
        is_shared = any(len(each.ends) > 1 for each in self.recorded if name in dict(each.ends))
        if own.disturbance or (own.status == "located" and not is_shared):
            # The network has settled whether it lies past the far end.
            warnings = tuple(w for w in own.warnings if w.code != "may_be_beyond")
            result = GridResult.of(own, line=name, warnings=warnings)
            if own.disturbance or has_every_end:
                return result
            # One end alone does not know the current from the other.
            return replace(
                result,
                fault_resistance_ohm=alone.fault_resistance_ohm,
                fault_current_a=alone.fault_current_a,
                limits=alone.limits,
            )
        if own.status == "external" and has_every_end:
            message = (
                f"The grid's records point to {name}, but its own ends show the current passing through."
            )
            return GridResult("undetermined", alone.fault_type, warnings=(Notice("no_grid_fit", message),))
        warnings = tuple(w for w in own.warnings if w.record)
        return replace(
            alone, warnings=warnings, relays=own.relays, windows=own.windows, operations=own.operations
        )

    def _from_the_lines(self) -> GridResult:
        results = {name: self._by_itself(name) for name in self.events}
        if len(results) == 1:
            ((name, result),) = results.items()
            return GridResult.of(
                result, line=name if result.status == "located" or result.disturbance else None
            )
        located = [name for name, result in results.items() if result.status == "located"]
        proven = [name for name in located if self._has_every_end(name)]
        if len(proven or located) == 1 and proven:
            return GridResult.of(results[proven[0]], line=proven[0])
        if located:
            names = proven or located
            candidates = tuple(
                Possibility("located", 1 / len(names), n, location=results[n].location) for n in names
            )
            message = f"The fault may be on {' or '.join(names)}, but the grid's records can't confirm it."
            fault_type = results[names[0]].fault_type
            return GridResult(
                "undetermined",
                fault_type,
                candidates=candidates,
                warnings=(Notice("several_lines", message),),
            )
        if not results:
            return GridResult("undetermined", warnings=(Notice("no_records", "No line has a record."),))
        ranks = {"undetermined": 1, "external": 2, "no_fault": 3}
        name = min(results, key=lambda name: (not results[name].disturbance, ranks[results[name].status]))
        return GridResult.of(results[name], line=name if results[name].disturbance else None)

    def _own(self, name: str, network: Callable[[LineLikelihood], LineLikelihood] | None = None) -> Result:
        line, parallel = with_twin(self.grid, self.grid.line(name), self.records)
        chosen, learnt = self.overrides.get(name), self.learnt.get(name)
        return locate(
            line,
            self.records[name],
            {**parallel, **self.parallel.get(name, {})},
            chosen,
            priors=self.priors,
            learnt=learnt,
            network=network,
        )

    def _has_every_end(self, name: str) -> bool:
        ends = {terminal for each in self.recorded for line, terminal in each.ends if line == name}
        return len(ends) == len(self.grid.line(name).terminals) > 1

    def _notices(self, result: GridResult) -> list[Notice]:
        """Other lines' records that could not be read, and a length that is only a guess."""
        found = [
            replace(notice, message=f"{name}: {notice.message}", terminal=None)
            for name, event in self.events.items()
            for notice in event.notices
            if name != result.line
            and notice.code in ("unusable_record", "wrong_frequency")
            and notice not in result.warnings
        ]
        if result.location and result.line and self.grid.line(result.line).length_is_estimated:
            message = "The line's length is only estimated, so take the distance as a share of it."
            found.append(Notice("estimated_length", message))
        return found
