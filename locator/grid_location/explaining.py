"""What the fit over the network has to say: its doubts, each record's view, and the record that it lacks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from locator.grid import Grid
from locator.grid.branches import End
from locator.grid_location.candidates import Candidate
from locator.grid_location.fitting import Linearised
from locator.grid_location.places import Sight, per_path
from locator.grid_location.recorded import Recorded
from locator.grid_location.result import EndView, GridResult, MissingRecord, Possibility
from locator.grid_location.search import POOR, Search
from locator.line.sequence import Complex
from locator.notices import Notice, listed
from locator.posterior import LEAST_ALTERNATIVE
from locator.signals.trace import CURRENTS, VOLTAGES

DISCREPANCIES = {
    "outage": ("out_of_service", "The records fit best with {} out of service. The interval allows for it."),
    "source": (
        "source_differs",
        "The source at {} seems far from its listed size. The interval allows for it.",
    ),
    "record": (
        "record_left_out",
        "The record of {} does not fit the others, and is left out. Is it miswired, or of another fault?",
    ),
}


def possibilities(found: Search) -> tuple[Possibility, ...]:
    return tuple(
        map(_possibility, (each for each in found.candidates if each.chance >= LEAST_ALTERNATIVE / 2))
    )


def _possibility(candidate: Candidate) -> Possibility:
    place = candidate.place
    if place.piece:
        return Possibility("located", candidate.chance, place.name, location=candidate.posterior.places()[0])
    return Possibility("bus" if place.kind == "bus" else "external", candidate.chance, station=place.name)


def several_places(candidates: Sequence[Possibility]) -> list[Notice]:
    likely = [
        f"{each} ({each.probability:.0%})" for each in candidates if each.probability >= LEAST_ALTERNATIVE
    ]
    return (
        [Notice("several_lines", f"The records fit a fault at {listed(likely)}.")] if len(likely) > 1 else []
    )


def doubts(found: Search, result: GridResult) -> Iterator[Notice]:
    """A record that the faulted line's own analysis used is not called left out."""
    kept = {f"{result.line} at {name}" for name in (result.data.ends if result.data else ())}
    # The network knows nothing of a wiring mistake that was mended, and blames something else.
    is_mended = any(each.correction for each in result.warnings)
    for discrepancy in (each for each in found.discrepancies if each.name not in kept and not is_mended):
        code, message = DISCREPANCIES[discrepancy.kind]
        yield Notice(code, message.format(discrepancy.name))
    if found.is_guessed and result.status == "undetermined":
        message = "The grid lists no sources, so it can't place a fault on a line that has no record."
        yield Notice("no_sources", message)
    if not found.fits:
        yield Notice(
            "no_grid_fit",
            "No one fault in the grid gives these records. Is its data right, and are all of one fault?",
        )
    elif found.roughness >= POOR:
        message = (
            f"The records fit the grid {found.roughness:.0f} times worse than usual. The interval is wider."
        )
        yield Notice("poor_fit", message)


def end_views(grid: Grid, recorded: Sequence[Recorded], used: Sequence[Recorded]) -> tuple[EndView, ...]:
    found, used_ends = [], {each.ends for each in used}
    for each in recorded:
        ends, station, recording = each
        trace, during, direction = recording.trace, recording.early.phasors, each.direction
        primary = trace.circuit.primary
        current_a = float(np.abs(during[CURRENTS]).max()) if trace.has_currents and primary else None
        voltage_pu = float(np.abs(during[VOLTAGES]).min()) / grid.line(ends[0][0]).phase_voltage_v
        seen = direction, current_a, voltage_pu if trace.has_voltages and primary else None, ends in used_ends
        found += [EndView(line, terminal, station, trace.record.name, *seen) for line, terminal in ends]
    return tuple(found)


def missing_record(grid: Grid, found: Search, recorded: Sequence[Recorded]) -> MissingRecord | None:
    """Between two candidates, the end where they differ most. For one, the end that would narrow it most."""
    models = [
        each.fit.model for each in found.candidates[:2] if each.fit and each.chance >= LEAST_ALTERNATIVE
    ]
    lines = [grid.line(model.place.name) for model in models if model.place.piece]
    have = {end for each in recorded for end in each.ends}
    ends = [
        (line.name, name) for line in lines for name in line.terminal_names if (line.name, name) not in have
    ]
    if not ends:
        return None
    if len(models) > 1:
        line, terminal = max(
            ends, key=lambda end: np.abs(_change_at(models[0], end) - _change_at(models[1], end))[3:].max()
        )
        effect = "show whether the fault was on that line"
    else:
        spreads = {end: _spread_with(models[0], end) for end in ends}
        line, terminal = min(spreads, key=spreads.__getitem__)
        gain = 1 - spreads[line, terminal] / models[0].spread()
        effect = f"narrow the interval by about {5 * max(round(20 * gain), 1)}%"
    return MissingRecord(
        line,
        terminal,
        grid.line(line).terminal(terminal).station_name,
        f"A record of {line} at {terminal} would help most. It would {effect}.",
    )


def _change_at(model: Linearised, end: End) -> Complex:
    sight = Sight(model.problem.sight.network, [(end,)])
    transfer = sight.transfer(model.place, np.array([model.anchor.fraction]))
    return np.asarray(model.anchor.fault_a @ per_path(transfer, np.eye(3))[0, :, :6])


def _spread_with(model: Linearised, end: End) -> float:
    problem = model.problem
    observed = problem.observed.with_imagined(_change_at(model, end), problem.priors)
    problem = replace(
        problem, sight=Sight(problem.sight.network, [*problem.sight.recorders, (end,)]), observed=observed
    )
    return Linearised(problem, model.place, model.fault_type, model.anchor).spread()
