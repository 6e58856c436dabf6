"""A feeder's fault from its current alone, matched with a short-circuit study of every place.

At a place with Thevenin impedances Z, a fault of resistances R draws the currents c that solve
(P Z P' + sum(R M)) c = P V, as in `fault_paths`. The likelihood compares the largest of them with the largest
recorded change, and is summed over R and over the source's size. Resistance only lowers the current, so the
interval reaches further towards the station than away from it. Source: Zimmerman and Costello 2004,
"Distribution systems", where the study is a table of each node's fault currents.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np
from scipy.special import logsumexp, ndtri

from locator.grid.network import Network
from locator.grid_location.candidates import Circumstances, Scored
from locator.grid_location.fault_paths import Exponentials, fault_paths
from locator.grid_location.places import Sight
from locator.grid_location.recorded import Recorded
from locator.grid_location.search import Search
from locator.line import Line
from locator.line.sequence import PHASE_FROM_SEQUENCE, POSITIVE, SEQUENCE_FROM_PHASE, Real
from locator.overrides import Overrides
from locator.signals.clocks import Clock
from locator.signals.fault_type import classify
from locator.signals.measurement import measure_on
from locator.signals.trace import CURRENTS

POINTS = 600
SOURCE_DEVIATIONS = ndtri((np.arange(9) + 0.5) / 9)
# No place gives a current this many deviations from the recorded one.
NO_MATCH = 4.0


def match_study(known: Circumstances, lines: Mapping[str, Line], recorded: Recorded) -> Search:
    """With no candidate where the grid lists no source, or no place draws so much."""
    network, sizes = Network(known.grid, lines, [recorded.station], known.priors.sources), known.priors.grid
    if network.assumed:
        return Search([], [recorded])
    recording, sight = recorded.recording, Sight(network, [recorded.ends])
    (measured,), _ = measure_on(
        [Clock(recording, recording.frequency_hz, recording.span.inception_s)], Overrides()
    )
    fault_type = classify(measured.change[CURRENTS], in_fault=True)
    paths = fault_paths(fault_type, sizes)
    # With two phases to ground, the arcs' resistance is small beside the ground's.
    steps = [_resistances(prior, 40 if prior is paths.resistances[-1] else 4) for prior in paths.resistances]
    ohms, weights = (np.array(list(product(*(step[part] for step in steps)))) for part in (0, 1))
    resistive, log_prior = np.tensordot(ohms, paths.matrices, 1), np.log(weights.prod(axis=1))
    bus = network.branches.nodes[recorded.station]
    source_ohm = np.expm1(sizes.source_size * SOURCE_DEVIATIONS)[:, None] * network.response[:, bus, bus]
    driving_v = paths.paths @ PHASE_FROM_SEQUENCE[POSITIVE] * abs(network.nominal_v[bus])
    spread = np.hypot(sizes.study_current, sizes.bus_voltage)
    places = [place for place in sight.places if place.piece and place.name in dict(recorded.ends)]
    fractions, scored, nearest = np.linspace(0, 1, max(POINTS // len(places), 4)), [], np.inf
    for place in places:
        thevenin = source_ohm - sight.transfer(place, fractions)[:, None, :, -1]
        loops = (paths.paths @ PHASE_FROM_SEQUENCE * thevenin[..., None, :]) @ (
            SEQUENCE_FROM_PHASE @ paths.paths.T
        )
        drawn_a = np.linalg.solve(loops[:, :, None] + resistive, driving_v[:, None])[..., 0] @ paths.paths
        misses = np.log(np.abs(drawn_a).max(axis=-1) / np.abs(measured.change[CURRENTS]).max()) / spread
        nearest = min(nearest, np.abs(misses).min())
        scored.append(Scored(place, fault_type, fractions, logsumexp(log_prior - misses**2 / 2, axis=(1, 2))))
    fed_from = {line: measured.as_end() for line, _ in recorded.ends}
    return Search(known.weigh(scored, fed_from) if nearest < NO_MATCH else [], [recorded])


def _resistances(prior: Exponentials, count: int) -> tuple[Real, Real]:
    """Values from next to nothing up, evenly spaced in their logs, with the probability of each."""
    edges = np.r_[0, np.geomspace(0.2, 3 * max(mean for _, mean in prior), count)]
    above = sum(chance * np.exp(-edges / mean) for chance, mean in prior)
    return (edges[1:] + edges[:-1]) / 2, -np.diff(above)
