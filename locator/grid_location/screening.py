"""A plain fit of the fault's three currents at every place, to pick those that are worth a full one."""

from typing import NamedTuple

import numpy as np

from locator.grid_location.observations import Observations
from locator.grid_location.places import Place, Sight
from locator.line.sequence import Complex, Real, to_phase, to_sequence

FRACTIONS = np.linspace(0, 1, 21)
# The sources' errors move each record's change by about this share, and a little of the largest record's.
OWN_SHARE, LARGEST_SHARE = 0.1, 0.01
# A place is kept if its misfit is within this of the best. A wrong source or an outage can cost it so much.
MARGIN = 14.0
MOST_LINES, MOST_PIECES, MOST_STATIONS = 7, 60, 3


class Guess(NamedTuple):
    place: Place
    fraction: float
    currents_a: Complex
    """(phases) Into the fault."""
    misfit: float


def promising(sight: Sight, observed: Observations) -> list[Guess]:
    """Best first."""
    changes = to_sequence(observed.changes.reshape(-1, 3)).T
    sizes = np.linalg.norm(changes, axis=0).reshape(-1, 2)
    spreads = (OWN_SHARE * sizes + LARGEST_SHARE * sizes.max(axis=0)).ravel() + observed.noise.ravel()[::3]
    weights = np.tile(observed.present.ravel()[::3] / spreads**2, (3, 1))
    weights[0, ::2] *= [not each.delta for each in observed.measurements]
    guesses = [_best_at(sight, place, changes, weights) for place in sight.places if place.kind != "behind"]
    guesses.sort(key=lambda guess: guess.misfit)
    near = [guess for guess in guesses if guess.misfit < guesses[0].misfit + MARGIN]
    lines = list(dict.fromkeys(guess.place.name for guess in near if guess.place.piece))[:MOST_LINES]
    pieces = [guess for guess in near if guess.place.piece and guess.place.name in lines]
    buses = [guess for guess in near if not guess.place.piece][:MOST_STATIONS]
    behind = [guess._replace(place=guess.place._replace(kind="behind")) for guess in buses]
    return sorted(
        [*_least_reactive(sight, observed, pieces), *buses, *behind], key=lambda guess: guess.misfit
    )


def _best_at(sight: Sight, place: Place, changes: Complex, weights: Real) -> Guess:
    """Each record's misfit counts as its log, so that one miswired record can't hide the place."""
    fractions = FRACTIONS if place.piece else FRACTIONS[:1]
    transfer = sight.transfer(place, fractions)[..., :-1]
    # The first pass goes by the largest changes, since a faint record may have missed the fault altogether.
    sizes = np.linalg.norm(changes, axis=0).reshape(-1, 2)
    trust = ((sizes / (sizes.max(axis=0) + 1e-9)) ** 2).ravel() + 1e-6
    for _ in range(3):
        weighted = transfer.conj() * weights * trust
        currents = (weighted * changes).sum(axis=-1) / ((weighted * transfer).real.sum(axis=-1) + 1e-12)
        squares = (np.abs(changes - transfer * currents[..., None]) ** 2 * weights).sum(axis=1)
        by_record = squares.reshape(len(fractions), -1, 2).sum(axis=-1) / 4
        trust = np.repeat(1 / (1 + by_record), 2, axis=-1)[:, None]
    misfits = 4 * np.log1p(by_record).sum(axis=-1)
    best = int(np.argmin(misfits))
    return Guess(place, float(fractions[best]), to_phase(currents[best]), float(misfits[best]))


def _least_reactive(sight: Sight, observed: Observations, pieces: list[Guess]) -> list[Guess]:
    """All of a feeder's sections fit alike. Those are kept where the fault is most like a resistance."""

    def reactance_ohm(guess: Guess) -> float:
        drawn = to_sequence(guess.currents_a)
        changes_v = to_phase(sight.transfer(guess.place, FRACTIONS)[..., -1] * drawn)
        power = (observed.prefault_v[guess.place.a] + changes_v) @ guess.currents_a.conj()
        return float(np.abs(power.imag).min() / np.linalg.norm(guess.currents_a) ** 2)

    return pieces if len(pieces) <= MOST_PIECES else sorted(pieces, key=reactance_ohm)[:MOST_PIECES]
