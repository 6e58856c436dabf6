"""Phasors and admittances carried along a section whose constants are only roughly known.

The listed constants carry them exactly (see `line.carrying`). Over a fraction m, an error dZ of the section's
impedance then adds -m dZ I to the voltage, and an error dY adds -m dY V to the current, where I and V are the
means over that stretch.
"""

import numpy as np

from locator.estimate.error_budget import Effects, ErrorBudget, ErrorSource, any_angle
from locator.estimate.model import PhasorModel
from locator.estimate.terminals import on_voltages, through_chain
from locator.line import Leg, Section, transfer_matrix
from locator.line.carrying import chain_constants
from locator.line.sequence import Complex, Real
from locator.priors import ErrorKind, LinePriors
from locator.signals.trace import CURRENTS, VOLTAGES

ZERO_PART = np.full((3, 3), 1 / 3)
AERIAL_PART = np.eye(3) - ZERO_PART
# Two ways for three values to differ from their mean, scaled so that each value has unit variance.
_UNEVEN = np.cos(2 * np.pi / 3 * np.arange(3) + np.array([[0], [np.pi / 2]]))
UNEVEN_SELF = np.array([np.diag(shares) for shares in _UNEVEN])
UNEVEN_MUTUAL = np.array([[[0, c, b], [c, 0, a], [b, a, 0]] for a, b, c in _UNEVEN])
# Past this, as on a feeder, segments share their errors, which keeps the work linear in their number.
MOST_INDEPENDENT_SEGMENTS = 6


def carry_phasors(
    budget: ErrorBudget,
    model: PhasorModel,
    leg: Leg,
    entering: Complex,
    fractions: Real,
    *,
    faulted: bool = False,
) -> Complex:
    """The phasors at these fractions of a leg. `faulted` adds the errors that cancel over a whole segment."""
    section, sizes, part = leg.section, model.priors.line, model.parts[leg.section.key]
    transfer = transfer_matrix(section, fractions).transpose(2, 0, 1).reshape(6, -1)
    moved = (entering.reshape(-1, 6) @ transfer).reshape(len(entering), 2, len(fractions), 6).swapaxes(1, 2)
    mean = (entering[0] + moved[0]) / 2
    along = fractions[:, None, None]
    where = part.segment.key if len(model.segments) <= MOST_INDEPENDENT_SEGMENTS else None
    effects = _series_errors(sizes, section, where, along * mean[..., CURRENTS])
    if section.b1 or section.b0:
        drawn = _apply(_shunt_errors(model, section), along * mean[..., VOLTAGES])
        effects.append(
            (
                ErrorSource(ErrorKind.SHUNT, where),
                np.concatenate([-along / 2 * drawn @ section.z_matrix, drawn], -1),
            )
        )
    if faulted:
        position = np.clip(part.position(fractions if leg.forward else 1 - fractions), 0, 1)[:, None, None]
        effects += _uneven_along(
            sizes, part.segment, position, (1 if leg.forward else -1) * mean[..., CURRENTS]
        )
    return budget.add(moved, *effects)


def _apply(matrices: Complex, phasors: Complex) -> Complex:
    return np.asarray(phasors @ matrices[:, None])


def _asymmetry(sizes: LinePriors, section: Section) -> Complex:
    known = sizes.asymmetry_left if section.x_matrix else 1
    patterns = [
        1j * sizes.mutual_asymmetry * UNEVEN_MUTUAL,
        any_angle(sizes.self_asymmetry * UNEVEN_SELF) / np.sqrt(2),
    ]
    return np.asarray(known * section.x1 * np.concatenate(patterns))


def _zero_errors(sizes: LinePriors, section: Section) -> Complex:
    return np.array([1j * sizes.x0 * section.x0 * ZERO_PART, sizes.r0 * section.r0 * ZERO_PART])


def _series_errors(sizes: LinePriors, section: Section, where: object, currents: Complex) -> Effects:
    positive = np.array([1j * sizes.x1 * section.x1 * AERIAL_PART, sizes.r1 * section.r1 * AERIAL_PART])
    matrices = {
        ErrorKind.Z1: positive,
        ErrorKind.Z0: _zero_errors(sizes, section),
        ErrorKind.ASYMMETRY: _asymmetry(sizes, section),
    }
    return [
        (ErrorSource(kind, where), on_voltages(-_apply(errors, currents)))
        for kind, errors in matrices.items()
    ]


def _shunt_errors(model: PhasorModel, section: Section) -> Complex:
    sizes = model.priors.line
    balanced = np.array([sizes.b1 * section.b1 * AERIAL_PART, sizes.b0 * section.b0 * ZERO_PART])
    uneven = np.concatenate([sizes.mutual_b_asymmetry * UNEVEN_MUTUAL, sizes.self_b_asymmetry * UNEVEN_SELF])
    least_s = sizes.least_loss_a / model.base_v * section.x1 / model.line_z1.imag
    loss = (sizes.shunt_loss * section.b1 + least_s) * np.eye(3)
    return np.concatenate([1j * balanced, 1j * section.b1 * uneven, loss[None]])


def _uneven_along(sizes: LinePriors, segment: Section, along: Real, currents: Complex) -> Effects:
    """What one side of the fault has too much of, the other lacks.

    Errors of many short stretches that sum to nothing over the whole grow as sqrt(m (1 - m)) on the way.
    A few long stretches, as between transpositions, give 2 m (1 - m).
    """
    bulge = np.sqrt(along * (1 - along))
    shift = np.hypot(sizes.x1_along_line * bulge, sizes.length)
    zero = _zero_errors(sizes, segment) * sizes.z0_along_line / sizes.x0
    return [
        (ErrorSource(ErrorKind.UNIFORMITY), on_voltages((shift * currents @ segment.z_matrix)[None])),
        (ErrorSource(ErrorKind.LOCAL_Z0), on_voltages(_apply(zero, bulge * currents))),
        (
            ErrorSource(ErrorKind.TRANSPOSITION),
            on_voltages(_apply(_asymmetry(sizes, segment), sizes.part_transposed * 2 * bulge**2 * currents)),
        ),
    ]


def carry_admittance(
    budget: ErrorBudget, sizes: LinePriors, section: Section, beyond: Complex, fractions: Real
) -> Complex:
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
        [[sizes.r1 * section.r1, 0], [0, 1j * coupled * sizes.x0 * section.x0], [0, sizes.r0 * section.r0]]
    )
    return budget.add(
        seen, (ErrorSource(ErrorKind.INFEED, "line"), errors[:, None] * fractions[:, None] * seen[0] ** 2)
    )
