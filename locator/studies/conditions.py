"""The state of the system that a study assumes, and the network that stands for it."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from locator.line import Impedance, Line, Terminal
from locator.line.parts import Number, Part
from locator.methods.route import routes_from
from locator.studies.short_circuit import Network

# An unknown source is taken as this share of the line's own impedance, at the line's own angle.
ASSUMED_SOURCE = 0.5
LOAD_POWER_FACTOR = 0.95


class Conditions(Part):
    """By default a solid fault on an unloaded line, with everything in service."""

    fault_resistance_ohm: Annotated[Number, Field(ge=0, le=1e4)] = 0.0
    load_angle_deg: Annotated[Number, Field(ge=-90, le=90)] = 0.0
    """By which the source behind the relay leads the others."""
    load_mw: Annotated[Number, Field(ge=0, le=1e4)] = 0.0
    """Shared evenly by the far ends that have no source."""
    far_ends_open: bool = False
    """As at a reclose from the relay's end. A parallel circuit is then left out."""
    parallel_out: bool = False
    """The coupled circuit is open and not grounded."""
    series_bypassed: bool = False


@dataclass(frozen=True)
class System:
    network: Network
    assumed: tuple[str, ...]
    """The terminals whose source impedance the line file does not give in full."""

    @property
    def notes(self) -> list[str]:
        if not self.assumed:
            return []
        return [
            f"The line file lacks the source impedance behind {' and '.join(self.assumed)}, so "
            f"{ASSUMED_SOURCE:.0%} of the line's impedance stands in for it."
        ]


def build_system(
    line: Line, terminal: str, conditions: Conditions, assumed_source: float = ASSUMED_SOURCE
) -> System:
    """The line between its sources, as studied from the relay at `terminal`.

    Another terminal that lists no source is given `assumed_source` times the line's own impedance.
    """
    near = line.terminal(terminal)
    routes = routes_from(line, terminal)
    z1, z0 = routes[0].total("z1"), routes[0].total("z0")
    closed = [near] if conditions.far_ends_open else line.terminals

    def as_studied(end: Terminal) -> Terminal:
        share = ASSUMED_SOURCE if end is near else assumed_source
        source_z1, source_z0 = end.source_z1 or share * z1, end.source_z0 or share * z0
        source = Impedance.model_construct(
            r1=source_z1.real, x1=source_z1.imag, r0=source_z0.real, x0=source_z0.imag
        )
        series = None if conditions.series_bypassed and end.has_series_capacitor else end.series
        return end.model_copy(update={"source": source if end in closed else None, "series": series})

    loaded = [route.end for route in routes if route.end not in line.terminal_names]
    load_mva = conditions.load_mw * complex(1, np.tan(np.arccos(LOAD_POWER_FACTOR)))
    network = Network(
        line.model_copy(update={"terminals": tuple(map(as_studied, line.terminals))}),
        emf_pu={terminal: np.exp(1j * np.radians(conditions.load_angle_deg))},
        loads_mva={node: load_mva / len(loaded) for node in loaded},
        parallel=line.is_coupled and not (conditions.parallel_out or conditions.far_ends_open),
    )
    return System(network, tuple(end.name for end in closed if not (end.source_z1 and end.source_z0)))
