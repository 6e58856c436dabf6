"""A line's own analysis, with what the grid knows of its ends and of the circuit beside it."""

from collections.abc import Callable

from locator.grid import Grid
from locator.grid_location.recorded import GridRecords
from locator.line import Line
from locator.posterior import Curve, LineLikelihood, flat, join, mixture
from locator.records import Record

# The log of the cosine between two densities. Two like normal ones have this at 3.5 deviations apart.
LEAST_OVERLAP = -3.0


def with_twin(grid: Grid, line: Line, records: GridRecords) -> tuple[Line, dict[str, list[Record]]]:
    """The line with its coupling, and the other circuit's records at its terminals.

    A line's own model holds one circuit that runs beside it from bus to bus. Any other coupling is left to
    the fit over the network.
    """
    couplings = [coupling for coupling in grid.couplings if line.name in coupling.lines]
    if len(couplings) != 1 or couplings[0].spans or len(line.terminals) != 2:
        return line, {}
    other = grid.line(next(name for name in couplings[0].lines if name != line.name))
    if other.out_of_service or sorted(other.stations) != sorted(line.stations):
        return line, {}
    if not line.is_coupled:
        per_unit = couplings[0].z0m * (1 if other.stations[0] == line.stations[0] else -1) / line.total_length
        mutuals = ({"r0m": per_unit.real * s.length, "x0m": per_unit.imag * s.length} for s in line.sections)
        sections = tuple(
            s.model_copy(update=mutual) for s, mutual in zip(line.sections, mutuals, strict=True)
        )
        line = line.model_copy(update={"sections": sections})
    theirs = {other.terminal(name).station_name: own for name, own in records.get(other.name, {}).items()}
    recorded = (terminal for terminal in line.terminals if records[line.name].get(terminal.name))
    return line, {
        each.name: list(theirs[each.station_name]) for each in recorded if theirs.get(each.station_name)
    }


def pooled(
    line: Line, network: LineLikelihood, share: float, *, trust_own: bool
) -> Callable[[LineLikelihood], LineLikelihood]:
    """What the network adds to a line's own likelihood: (network / own) ** share.

    Both use the line's own records, so their plain product would count those twice. With this factor the
    product is own ** (1 - share) times network ** share, which is never surer than the surer of the two.
    Where the two contradict each other, one is wrong, and a place between them would be too. The product is
    then the line's own if that is trusted, and else either of the two.
    """

    def added(own: LineLikelihood) -> LineLikelihood:
        both, ours, theirs = (
            join(line, pair).log_evidence for pair in ([own, network], [own] * 2, [network] * 2)
        )
        if both - (ours + theirs) / 2 > LEAST_OVERLAP:
            return join(line, [_power(network, share), _power(own, -share)]).curves
        if trust_own:
            return flat(line)
        return join(line, [mixture(line, [(share, network), (1 - share, own)]), _power(own, -1)]).curves

    return added


def _power(likelihood: LineLikelihood, power: float) -> LineLikelihood:
    return {key: Curve(curve.distance, power * curve.log_likelihood) for key, curve in likelihood.items()}
