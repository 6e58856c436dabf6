"""The errors that last from event to event: their names, and how what was learnt of them enters a fit.

Each error e of the budget is split into what lasts and what is new in this event,

    e = sum over q of a_q(x) t_q / size + v n,        sum of a_q^2 + v^2 = 1,

where t_q is a named quantity, n is a standard Gaussian and v the kind's variation. Most errors are one
quantity. A CT's or VT's is two: its terminal's and its recorder's. One that changes along the line is a short
Fourier series in the place x, so that a past fault says most about those near it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locator.estimate.error_budget import ErrorSource
from locator.estimate.model import PhasorModel
from locator.estimate.network import Network
from locator.line import Section
from locator.line.sequence import Real
from locator.priors import ErrorKind, Quantity

ALONG_THE_LINE = (ErrorKind.UNIFORMITY, ErrorKind.LOCAL_Z0, ErrorKind.TRANSPOSITION)
# Each term's share of the variance, and its angle over the whole line. Faults a quarter of the line apart are
# then correlated by about a half, as sums of independent stretches would make them.
LEVEL_SHARE, WAVES = 0.57, ((0.29, 1.5 * np.pi), (0.14, 3.5 * np.pi))
LEARNT = "learnt"
Rows = dict[ErrorSource, slice]


class _Term(NamedTuple):
    suffix: str = ""
    recorder: str | None = None
    share: float = 1.0
    """Of the lasting variance. A sine and its cosine hold half of theirs each."""
    shape: int = 0
    """Its row in `_shapes`."""


_SERIES = (
    _Term(" level", None, LEVEL_SHARE),
    *(
        _Term(f" {wave} {number}", None, share / 2, 2 * number - 1 + second)
        for number, (share, _) in enumerate(WAVES, 1)
        for second, wave in enumerate(("cos", "sin"))
    ),
)


class LastingErrors(NamedTuple):
    quantities: list[Quantity]
    spreads: Real
    """Each quantity's usual standard deviation."""
    rows: np.ndarray
    """Each one's row of the table."""
    shares: Real
    """Each one's share of that row's variance."""
    effects: Real
    """(quantities, places, residuals) What one unit of each adds."""

    def rest_of(self, table: Real, which: np.ndarray | slice = slice(None)) -> Real:
        """The table without the share of these quantities."""
        taken = np.bincount(self.rows[which], self.shares[which], len(table))
        return np.asarray(table * np.sqrt(1 - taken)[:, None, None])


def lasting_errors(network: Network, section: Section, fractions: Real, table: Real) -> LastingErrors:
    """`table` is (errors, places, residuals), for a fault at these fractions of the section."""
    model, quantities, numbers = network.model, [], []
    for source, own in network.budget.rows.items():
        if own.stop > len(table):
            continue
        where, terms = _terms(model, section, source)
        kind = source.kind.value
        for index, part, size, new in _parts(model, source, own.stop - own.start):
            for suffix, recorder, share, shape in terms:
                quantities.append(Quantity(kind, where, part + suffix, recorder))
                numbers.append((own.start + index, shape, size, share * (1 - new**2)))
    rows, shapes, sizes, shares = np.array(numbers).T
    factors = _shapes(model, section, fractions)[shapes.astype(int)] / sizes[:, None]
    rows = rows.astype(int)
    return LastingErrors(quantities, sizes * np.sqrt(shares), rows, shares, table[rows] * factors[..., None])


def _terms(
    model: PhasorModel, section: Section, source: ErrorSource
) -> tuple[tuple[str, ...], tuple[_Term, ...]]:
    where = _names_in(source.where)
    if source.kind in ALONG_THE_LINE:
        # Two branches share nothing but their distance from the first terminal.
        return where + (model.parts[section.key].segment.key if len(model.line.leaves) > 1 else ()), _SERIES
    if source.kind in (ErrorKind.CT, ErrorKind.VT) and source.where in model.ends:
        own = model.priors.learning.own_to_recorder**2
        device = model.ends[where[0]].recording.trace.record.device
        return where, (_Term(share=1 - own), _Term("", device, own))
    return where, (_Term(),)


def _names_in(where: object) -> tuple[str, ...]:
    if isinstance(where, tuple):
        return tuple(name for part in where for name in _names_in(part))
    return () if where is None else (str(where),)


def _shapes(model: PhasorModel, section: Section, fractions: Real) -> Real:
    line = model.line
    place = (line.span(section)[0] + np.clip(fractions, 0, 1) * section.length) / line.total_length
    waves = [np.sqrt(2) * wave(angle * place) for _, angle in WAVES for wave in (np.cos, np.sin)]
    return np.array([np.ones(len(place)), *waves])


def _parts(model: PhasorModel, source: ErrorSource, count: int) -> Iterator[tuple[int, str, float, float]]:
    """The position, name, usual size and variation of each error of this source that lasts.

    A pattern with no unit of its own has the size 1.
    """
    priors, (kind, where) = model.priors, source
    usual, line, instruments = priors.learning, priors.line, priors.instruments
    if kind is ErrorKind.INFEED and where in model.unrecorded and not model.learnt_source(str(where)):
        # Its size is summed over the network's states, so only its angles have one meaning.
        yield from ((index, f"angle {index // 2}", 1.0, usual.source_variation) for index in (1, 3))
    if kind is ErrorKind.FAULT_PATH and where is None and model.fault_type in ("AG", "BG", "CG"):
        yield 0, "to ground", 1.0, usual.footing_variation
    new = dict(usual.variation).get(kind)
    if new is None or (kind is ErrorKind.CAPACITOR and where not in model.line.terminal_names):
        return
    phases = next(iter(model.ends.values())).recording.trace.phases
    named = {
        ErrorKind.Z1: [("x1", line.x1), ("r1", line.r1)],
        ErrorKind.Z0: [("x0", line.x0), ("r0", line.r0)],
        ErrorKind.SHUNT: [("b1", line.b1), ("b0", line.b0)],
        ErrorKind.CAPACITOR: [("series", line.lump)],
    }.get(kind, [])
    if kind in (ErrorKind.CT, ErrorKind.VT) and where in model.ends:
        is_ct = kind is ErrorKind.CT
        ratio = instruments.ct_ratio if is_ct else instruments.vt_ratio
        angle_rad = instruments.ct_angle_rad if is_ct else instruments.vt_angle_rad
        named = [(f"{p} ratio", ratio) for p in phases] + [(f"{p} angle", angle_rad) for p in phases]
    elif kind is ErrorKind.VT:
        new = usual.unbalance_variation
    for index in range(count):
        part, size = named[index] if index < len(named) else (f"{phases} pattern {index + 1}", 1.0)
        if kind is ErrorKind.SHUNT and index == count - 1:
            part, new = "loss", usual.loss_variation
        yield index, part, size or 1.0, usual.r1_variation if part == "r1" else new


def with_learnt(network: Network, section: Section, fractions: Real, table: Real) -> tuple[Real, Rows]:
    """The table of residuals and each source's rows in it, with what the line's past has taught.

    With t ~ N(mean, root root'), the residuals move by J mean, and J root joins the errors. Each row keeps
    its variation, and the share of any quantity that the past never saw.
    """
    rows = {source: own for source, own in network.budget.rows.items() if own.stop <= len(table)}
    learnt = network.model.priors.learnt
    if learnt is None:
        return table, rows
    lasting = lasting_errors(network, section, fractions, table)
    found = np.array([learnt.index.get(quantity, -1) for quantity in lasting.quantities])
    seen = found >= 0
    effects, table = lasting.effects[seen], lasting.rest_of(table, seen)
    table[0] += np.tensordot(learnt.mean[found[seen]], effects, axes=1)
    for kind, columns in learnt.columns.items():
        rows[ErrorSource(kind, LEARNT)] = slice(len(table) + columns.start, len(table) + columns.stop)
    return np.concatenate([table, np.tensordot(learnt.root[found[seen]].T, effects, axes=1)]), rows
