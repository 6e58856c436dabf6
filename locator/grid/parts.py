"""The parts of a grid file, besides its lines. Values are primary ohms, for the whole part."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, StrictBool, model_validator

from locator.line.parts import Impedance, Name, Number, Part, Reactance, SequenceOhms

Kilovolts = Annotated[Number, Field(gt=0, le=2000)]
Span = tuple[Annotated[Number, Field(ge=0)], Number]
Winding = Literal["grounded", "ungrounded", "delta"]


class Source(Impedance):
    """A network's equivalent, which can have a negative resistance though none of its parts has."""

    model_config = ConfigDict(from_attributes=True)

    r1: Reactance = 0.0
    r0: Reactance = 0.0


class Station(Part):
    """One bus, at one voltage. `substation` groups the buses of a site.

    `source` is all that feeds the bus other than what the grid lists. A Z0 of zero is no path to ground,
    and a Z1 of zero leaves only a grounding bank.
    """

    name: Name
    source: Source | None = None
    voltage_kv: Kilovolts | None = None
    substation: Name | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    asset_id: Name | None = None

    @model_validator(mode="after")
    def _whole_values(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give latitude and longitude together")
        if self.source and not (self.source.z1 or self.source.z0):
            raise ValueError("give its source r1 and x1, or r0 and x0, or leave the source out")
        return self


class Coupling(Part):
    """Zero-sequence mutual impedance, with both lines running from their first terminals.

    It is negative where they run opposite ways. `spans` has the coupled stretch of each line, in that line's
    unit; by default all of it. `towards` has a node past the stretch on each, for lines that branch.
    """

    lines: tuple[Name, Name]
    r0m: Reactance = 0.0
    x0m: Reactance
    spans: tuple[Span, Span] | None = None
    towards: tuple[Name, Name] | None = None

    @property
    def z0m(self) -> complex:
        return complex(self.r0m, self.x0m)


class Tie(Part, SequenceOhms):
    """A series element between two buses of one voltage. With no impedance it is a closed coupler."""

    name: Name
    stations: tuple[Name, Name]
    r1: Reactance = 0.0
    x1: Reactance = 0.0
    r0: Reactance = 0.0
    x0: Reactance = 0.0
    out_of_service: StrictBool = False


class Transformer(Part):
    """Two windings, with ohms referred to the first. Three windings are three of these and a star station.

    `voltages_kv` include the tap. `r0` and `x0` include three times any neutral impedance, and are by default
    `r1` and `x1`. The second side lags the first by `shift_deg`.
    """

    name: Name
    stations: tuple[Name, Name]
    voltages_kv: tuple[Kilovolts, Kilovolts]
    r1: Reactance = 0.0
    x1: Reactance
    r0: Reactance | None = None
    x0: Reactance | None = None
    windings: tuple[Winding, Winding] = ("grounded", "grounded")
    shift_deg: Annotated[Number, Field(ge=-360, le=360)] = 0.0
    out_of_service: StrictBool = False

    @property
    def z1(self) -> complex:
        return complex(self.r1, self.x1)

    @property
    def z0(self) -> complex:
        return complex(self.r1 if self.r0 is None else self.r0, self.x1 if self.x0 is None else self.x0)
