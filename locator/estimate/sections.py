"""Phasors and admittances carried along a section whose constants are only roughly known."""

import numpy as np

from locator.estimate import priors
from locator.estimate.evidence import Evidence
from locator.estimate.ledger import Cause, Ledger, any_angle
from locator.estimate.priors import Kind
from locator.estimate.terminals import Effects, on_voltages, through_chain
from locator.line import Leg, Section, transfer_matrix
from locator.line.carrying import chain_constants
from locator.line.sequence import Complex, Real
from locator.signals.trace import CURRENTS, VOLTAGES

ZERO_PART = np.full((3, 3), 1 / 3)
AERIAL_PART = np.eye(3) - ZERO_PART
# Two ways for three values to differ from their mean, scaled so that each value has unit variance.
_UNEVEN = np.cos(2 * np.pi / 3 * np.arange(3) + np.array([[0], [np.pi / 2]]))
UNEVEN_SELF = np.array([np.diag(shares) for shares in _UNEVEN])
UNEVEN_MUTUAL = np.array([[[0, c, b], [c, 0, a], [b, a, 0]] for a, b, c in _UNEVEN])
# Past this, as on a feeder, sections share their errors, which keeps the work linear in their number.
MOST_INDEPENDENT_SECTIONS = 6


def carry_phasors(
    ledger: Ledger, evidence: Evidence, leg: Leg, entering: Complex, fractions: Real, *, faulted: bool = False
) -> Complex:
    """The phasors at these fractions of a leg. `faulted` adds the errors that cancel over a whole section."""
    section = leg.section
    transfer = transfer_matrix(section, fractions).transpose(2, 0, 1).reshape(6, -1)
    moved = (entering.reshape(-1, 6) @ transfer).reshape(len(entering), 2, len(fractions), 6).swapaxes(1, 2)
    mean = (entering[0] + moved[0]) / 2
    along = fractions[:, None, None]
    where = section.key if len(evidence.line.sections) <= MOST_INDEPENDENT_SECTIONS else None
    effects = _series_errors(section, where, along * mean[..., CURRENTS])
    if section.b1 or section.b0:
        drawn = _apply(_shunt_errors(section), along * mean[..., VOLTAGES])
        effects.append(
            (Cause(Kind.SHUNT, where), np.concatenate([-along / 2 * drawn @ section.z_matrix, drawn], -1))
        )
    if faulted:
        effects += _uneven_along(
            section, np.clip(along, 0, 1), (1 if leg.forward else -1) * mean[..., CURRENTS]
        )
    return ledger.add(moved, *effects)


def _apply(matrices: Complex, phasors: Complex) -> Complex:
    return np.asarray(phasors @ matrices[:, None])


def _asymmetry(section: Section) -> Complex:
    known = priors.ASYMMETRY_LEFT if section.x_matrix else 1
    patterns = [
        1j * priors.MUTUAL_ASYMMETRY * UNEVEN_MUTUAL,
        any_angle(priors.SELF_ASYMMETRY * UNEVEN_SELF) / np.sqrt(2),
    ]
    return np.asarray(known * section.x1 * np.concatenate(patterns))


def _zero_errors(section: Section) -> Complex:
    return np.array([1j * priors.X0 * section.x0 * ZERO_PART, priors.R0 * section.r0 * ZERO_PART])


def _series_errors(section: Section, where: object, currents: Complex) -> Effects:
    positive = np.array([1j * priors.X1 * section.x1 * AERIAL_PART, priors.R1 * section.r1 * AERIAL_PART])
    matrices = {Kind.Z1: positive, Kind.Z0: _zero_errors(section), Kind.ASYMMETRY: _asymmetry(section)}
    return [(Cause(kind, where), on_voltages(-_apply(errors, currents))) for kind, errors in matrices.items()]


def _shunt_errors(section: Section) -> Complex:
    balanced = priors.SUSCEPTANCE * np.array([section.b1 * AERIAL_PART, 2 * section.b0 * ZERO_PART])
    uneven = priors.SUSCEPTANCE_ASYMMETRY * section.b1 * np.concatenate([UNEVEN_MUTUAL, 0.6 * UNEVEN_SELF])
    return np.asarray(1j * np.concatenate([balanced, uneven]))


def _uneven_along(section: Section, along: Real, currents: Complex) -> Effects:
    """What one side of the fault has too much of, the other lacks. It is largest in the middle."""
    bulge = 2 * along * (1 - along)
    shift = np.hypot(priors.X1_ALONG_LINE * bulge, priors.LENGTH_FLOOR)
    zero = _zero_errors(section) * priors.Z0_ALONG_LINE / priors.X0
    return [
        (Cause(Kind.UNIFORMITY), on_voltages((shift * currents @ section.z_matrix)[None])),
        (Cause(Kind.LOCAL_Z0), on_voltages(_apply(zero, bulge * currents))),
        (
            Cause(Kind.TRANSPOSITION),
            on_voltages(_apply(_asymmetry(section), priors.PART_TRANSPOSED * bulge * currents)),
        ),
    ]


def carry_admittance(ledger: Ledger, section: Section, beyond: Complex, fractions: Real) -> Complex:
    """The admittance looking towards `beyond` from these fractions of the section away from it."""
    series, shunt = np.array([section.z1, section.z0]), np.array([section.y1, section.y0])
    a, b, c = np.stack(
        [chain_constants(z, y, fractions) for z, y in zip(series, shunt, strict=True)], axis=-1
    )
    seen = through_chain(beyond, a, b, c)
    # The section's own errors, and any coupling, are counted here apart from their effect on the voltage
    # drop.
    coupled = 3 if section.z0m else 1
    errors = np.array(
        [[priors.R1 * section.r1, 0], [0, 1j * coupled * priors.X0 * section.x0], [0, priors.R0 * section.r0]]
    )
    return ledger.add(seen, (Cause(Kind.INFEED, "line"), errors[:, None] * fractions[:, None] * seen[0] ** 2))
