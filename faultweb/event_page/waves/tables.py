"""What an analysis holds about the waves, for the panel and the API alike."""

from typing import Literal, Self

from pydantic import Field

from faultweb.event_page.evidence import Document, Evidence, NoEvidenceError
from faultweb.event_page.tables.common import RuledTable, Table, scale_of
from locator.line import Point
from locator.waves import first_arrivals_us, lattice, routes_through


class WaveCurve(Table):
    """Evenly spaced values, timed from the first front."""

    start_us: float
    step_us: float
    rows: list[list[float]] = Field(description="A, B and C, or one row.")

    @classmethod
    def of(cls, stored: Document) -> Self:
        values = stored["values"]
        rows = values if values and isinstance(values[0], list) else [values]
        return cls(start_us=stored["start_us"], step_us=stored["step_us"], rows=rows)

    def times_us(self, zero_us: float = 0.0) -> list[float]:
        return [zero_us + self.start_us + self.step_us * index for index in range(len(self.rows[0]))]


class WaveReflection(Table):
    role: str = Field(description="fault, far or round_trip.")
    source: str | None = Field(description="The end that reflected it, unless the fault did.")
    delay_us: float = Field(description="After the first front.")
    sigma_us: float


class WaveEcho(Table):
    delay_us: float
    size: float = Field(description="As a share of the first front; negative where its polarity is opposite.")


class WaveBurst(Table):
    time_s: float
    strength: float = Field(description="As a share of the record's strongest.")


class WaveEnd(Table):
    """One terminal. Times in seconds run from its record's first sample."""

    terminal: str
    record: str
    quantity: str
    unit: str
    channels: list[str]
    rate_hz: float
    sampling_limit_m: float = Field(description="The scatter of a location timed to the nearest sample.")
    span_s: list[float] = Field(description="The part of the record that was searched.")
    front_s: float
    front_time: str = Field(description="On the recorder's clock, to the nanosecond.")
    sigma_us: float
    signal_to_noise: float
    picks_s: list[float | None] = Field(
        description="The engineer's: first front, from the fault, from the far end."
    )
    arrival_us: float | None = Field(
        description="After the earliest end, less the cable delay. Null with no clock."
    )
    reflections: list[WaveReflection] = Field(description="Those that the location rests on.")
    echoes: list[WaveEcho] = Field(description="All that were found.")
    bursts: list[WaveBurst] = Field(description="Every burst of waves in the record.")
    front: WaveCurve = Field(description="The change in each phase, in `unit`.")
    slope: WaveCurve = Field(description="The size of the aerial modes' smoothed derivative.")
    aftermath: WaveCurve | None = Field(
        description="The derivative in the fault's mode, the first front's being 1."
    )

    @property
    def front_us(self) -> float:
        return self.front_s * 1e6

    def delay_us(self, role: str) -> float | None:
        return next((each.delay_us for each in self.reflections if each.role == role), None)


class WaveSection(Table):
    section: list[str]
    travel_time_us: float
    error: float = Field(description="A standard deviation, as a share of the time.")
    source: Literal["given", "permittivity", "constants", "default"]


class WaveMeasurement(Table):
    start: str
    end: str
    basis: str = Field(description="passage, round_trip or reflections.")
    travel_time_us: float
    sigma_us: float
    cable_difference_us: float | None = Field(description="The cable delay at `end`, less that at `start`.")
    cable_sigma_us: float | None


class LatticeRay(Table):
    distances: list[float]
    times_us: list[float]
    size: float = Field(description="A typical size and polarity, the first wave's being 1.")


class LatticeArrival(Table):
    terminal: str
    role: str = Field(description="first, fault, far or round_trip.")
    time_us: float


class WaveLattice(Table):
    """Distances run from `start`, and times from the wave's launch."""

    start: str
    end: str
    length: float
    fault: float | None
    until_us: float
    rays: list[LatticeRay]
    arrivals: list[LatticeArrival] = Field(description="As measured.")


class WavePlace(Table):
    section: list[str]
    distance: float
    low: float
    high: float


class WavesTable(RuledTable):
    outcome: Literal["leads", "follows", "passed_through", "no_place", "no_front"]
    place: WavePlace | None = Field(description="By the waves, before any allowance for the impedance.")
    ends: list[WaveEnd]
    sections: list[WaveSection]
    measurements: list[WaveMeasurement] = Field(description="Travel times that this event shows.")
    lattices: list[WaveLattice]


def waves_table(evidence: Evidence) -> WavesTable:
    """Each end's front and reflections, the Bewley lattice, and any travel time that the event measures."""
    wave = evidence.result.wave
    if not wave:
        raise NoEvidenceError("This needs a travelling-wave record.")
    waveforms = (evidence.result.wave_evidence or {}).get("ends", [])
    ends = [_end(*pair) for pair in zip(wave["ends"], waveforms, strict=True)]
    return WavesTable(
        **scale_of(evidence),
        outcome=wave["outcome"],
        place=wave["place"] and _place(evidence, wave["place"]),
        ends=ends,
        sections=wave["sections"],
        measurements=wave["measurements"],
        lattices=_lattices(evidence, wave, ends),
    )


def _end(summary: Document, waveforms: Document) -> WaveEnd:
    curves = {
        name: waveforms[name] and WaveCurve.of(waveforms[name]) for name in ("front", "slope", "aftermath")
    }
    return WaveEnd.model_validate(summary | waveforms | curves)


def _place(evidence: Evidence, place: Document) -> WavePlace:
    distances = [place[key] for key in ("distance", "low", "high")]
    distance, *limits = evidence.ruler.measure(tuple(place["section"]), distances)
    return WavePlace(section=place["section"], distance=distance, low=min(limits), high=max(limits))


def _lattices(evidence: Evidence, wave: Document, ends: list[WaveEnd]) -> list[WaveLattice]:
    line = evidence.line
    if place := wave["place"]:
        fault = Point(tuple(place["section"]), place["distance"])
        routes = routes_through(line, fault, [end.terminal for end in ends])
        routes = [route[::-1] if route[1] == evidence.ruler.origin else route for route in routes]
        return [_lattice(evidence, start, end, fault, ends) for start, end in routes]
    measured = [each for each in wave["measurements"] if each["basis"] != "reflections"]
    return [_lattice(evidence, each["start"], each["end"], None, ends) for each in measured]


def _lattice(
    evidence: Evidence, start: str, end: str, fault: Point | None, ends: list[WaveEnd]
) -> WaveLattice:
    line, scale = evidence.line, evidence.ruler.scale
    first_us, until_us = first_arrivals_us(line, start, end, fault, {e.terminal: e.arrival_us for e in ends})
    arrivals = [
        LatticeArrival(terminal=each.terminal, role=role, time_us=first_us[each.terminal] + delay_us)
        for each in ends
        if each.terminal in first_us
        for role, delay_us in [("first", 0.0), *((echo.role, echo.delay_us) for echo in each.reflections)]
    ]
    return WaveLattice(
        start=start,
        end=end,
        length=line.path_length(start, end) * scale,
        fault=line.distance_from(start, fault) * scale if fault else None,
        until_us=until_us,
        rays=[
            LatticeRay(distances=[at * scale for at in ray.distances], times_us=ray.times_us, size=ray.size)
            for ray in lattice(line, start, end, fault, until_us)
        ],
        arrivals=arrivals,
    )
