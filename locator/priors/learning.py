"""Which errors last from one event to the next, how often a past misleads, and what one has taught."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import radians
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locator.priors.mixture import ErrorKind, ErrorScale


@dataclass(frozen=True)
class LearningPriors:
    # The share of each kind's standard deviation that is new in every event, so that no past can teach it.
    # A kind that is not listed is wholly new each time.
    variation: tuple[tuple[ErrorKind, float], ...] = (
        # A CCVT follows temperature and frequency, and a CT's error the current and its core's remanence.
        (ErrorKind.VT, 0.25),
        (ErrorKind.CT, 0.35),
        # Sag changes with the weather, and the soil with the season.
        (ErrorKind.Z1, 0.15),
        (ErrorKind.Z0, 0.2),
        (ErrorKind.ASYMMETRY, 0.15),
        (ErrorKind.SHUNT, 0.2),
        (ErrorKind.CAPACITOR, 0.3),
        # These change with the place. The variation is their detail, finer than a few faults can map.
        (ErrorKind.UNIFORMITY, 0.35),
        (ErrorKind.LOCAL_Z0, 0.35),
        (ErrorKind.TRANSPOSITION, 0.35),
    )
    # The conductor's temperature moves R1, and the weather its corona. The grid's switching moves a bus's
    # standing unbalance, and the angle of a source.
    r1_variation: float = 0.6
    loss_variation: float = 0.5
    unbalance_variation: float = 0.6
    source_variation: float = 0.5
    # A line's towers share their shield wires and their design of footing, but not their soil.
    footing_variation: float = 0.9
    # Recorders at one terminal share the VTs and often the CTs, but not their cores, leads and inputs.
    own_to_recorder: float = 0.55
    # Real lines hold things that no model lists, and these can put every fault several percent out.
    unmodelled: tuple[ErrorScale, ...] = (ErrorScale(0.97), ErrorScale(0.03, ((ErrorKind.UNIFORMITY, 4),)))
    # A correction may stand in for such a thing, so at the next fault it is doubted by this share of itself.
    carry_over: float = 0.2

    # The chance that one terminal's CT or VT was replaced, or the line rebuilt, between two events, and the
    # size of the step in usual deviations.
    replaced: float = 0.001
    rebuilt: float = 0.0001
    change_factor: float = 5.0
    # The chance that all that was learnt has ceased to hold.
    outdated: float = 0.01
    # The event in hand may be the first since a CT was replaced, or failed.
    changed_since: tuple[ErrorScale, ...] = (ErrorScale(0.98), ErrorScale(0.02, ((ErrorKind.CT, 5),)))
    # The chance that a past event's records mislead, though they fit the listed line.
    odd_event: float = 0.01
    # A wrong finding names a tower some spans away, is measured from the other end, or is of another fault.
    wrong_tower: float = 0.015
    wrong_tower_m: float = 3000.0
    wrong_end: float = 0.015
    wrong_fault: float = 0.02

    # From day to day a source changes as generators and lines are switched: in size, but little in angle.
    source_size: float = 0.2
    source_angle_rad: float = radians(1.5)
    # A measured travel time also holds the day's sag, and any delay in the CTs' leads that is not listed.
    travel_variation: float = 0.0005
    lead_delay_us: float = 0.3


class Quantity(NamedTuple):
    """The name of an error that lasts, such as ("ct", ("Alder",), "B ratio") or ("z0", section key, "x0").

    Its value is the true quantity less the listed or recorded one: a share of it, or for an angle in radians.
    """

    kind: str
    where: tuple[str, ...]
    part: str
    recorder: str | None = None
    """For a CT or VT, None names the error that its terminal's recorders share, and a name what one adds."""


class UsualImpedance(NamedTuple):
    """A source's impedance in one sequence, and how far it may be from that on the day."""

    ohm: complex
    size: float
    angle_rad: float


class UsualSource(NamedTuple):
    positive: UsualImpedance
    zero: UsualImpedance | None = None


@dataclass(frozen=True, eq=False)
class LearntErrors:
    """A Gaussian over the errors that last, in order of kind, and the sources behind the terminals.

    Its covariance is `root @ root.T` over the mixture of error sizes, which scales each column by its kind.
    """

    quantities: tuple[Quantity, ...]
    mean: NDArray[np.float64]
    root: NDArray[np.float64]
    sources: Mapping[str, UsualSource] = field(default_factory=dict)

    @cached_property
    def index(self) -> dict[Quantity, int]:
        return {quantity: index for index, quantity in enumerate(self.quantities)}

    @cached_property
    def columns(self) -> dict[ErrorKind, range]:
        kinds = [quantity.kind for quantity in self.quantities]
        return {
            ErrorKind(kind): range(kinds.index(kind), kinds.index(kind) + kinds.count(kind))
            for kind in dict.fromkeys(kinds)
        }
