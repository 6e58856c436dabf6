"""What a view holds, as the API gives it and the page draws it. Times are ms on the scene's axis."""

import numpy as np
from pydantic import Field

from faultweb.event_page.tables.common import Table, finite_list
from faultweb.viewer.view import View, options_of
from locator.viewer import BASES, Spectrum, spectra_at

POINTS = 1_500
MOST_PULSES = 200
Number = float | None


class ViewerOption(Table):
    key: str = Field(description="For `show`.")
    name: str
    kind: str = Field(description="lane, analog, digital, or steady for a digital that never changes.")
    shown: bool


class ViewerSource(Table):
    key: str
    label: str
    record: str
    record_id: int
    first_sample_ms: float
    last_sample_ms: float
    aligned: str = Field(description="How its place on the axis is known. Empty for a record by itself.")
    options: list[ViewerOption]


class ViewerContents(Table):
    title: str
    sources: list[ViewerSource]
    line_options: list[ViewerOption]


class ViewerCurve(Table):
    name: str
    phase: str
    time_ms: list[float]
    values: list[Number]


class ViewerLane(Table):
    title: str
    unit: str
    curves: list[ViewerCurve]


class ViewerDigital(Table):
    name: str
    on_ms: list[list[float]] = Field(description="When it is on, as pairs of start and end.")


class ViewerCurves(Table):
    lanes: list[ViewerLane]
    digitals: list[ViewerDigital]


class CursorValue(Table):
    name: str
    phase: str
    a: Number
    b: Number
    difference: Number = Field(description="B less A.")


class CursorLane(Table):
    title: str
    unit: str
    values: list[CursorValue]


class CursorDigital(Table):
    name: str
    a: bool | None
    b: bool | None


class CursorPhasor(Table):
    name: str
    rms: Number
    angle_deg: Number


class CursorHarmonics(Table):
    name: str
    percent: list[Number] = Field(description="Of the fundamental, by order: 0 is the mean, and 1 is 100.")
    thd_percent: Number


class CursorSpectrum(Table):
    unit: str
    phases: list[CursorPhasor]
    sequences: list[CursorPhasor]
    harmonics: list[CursorHarmonics] = Field(description="Empty where the relay has filtered them out.")

    @property
    def rows(self) -> list[tuple[CursorPhasor, CursorPhasor]]:
        return list(zip(self.phases, self.sequences, strict=True))


class ViewerReadings(Table):
    a_ms: float
    b_ms: float
    cycles: float = Field(description="From A to B.")
    lanes: list[CursorLane]
    digitals: list[CursorDigital]
    reference: str = Field(description="The phasor that angles are measured from.")
    spectra: list[CursorSpectrum] = Field(description="Of `source`, in the cycle before `cursor`.")


def contents(view: View) -> ViewerContents:
    """The records on the axis, and everything of theirs that can be shown."""
    keys = set(view.keys)
    sources = [
        ViewerSource(
            key=source.key,
            label=source.track.label,
            record=source.track.record.name,
            record_id=source.record_id,
            first_sample_ms=source.track.span_s[0] * 1e3,
            last_sample_ms=source.track.span_s[1] * 1e3,
            aligned=BASES.get(source.basis, ""),
            options=[ViewerOption(**each._asdict(), shown=each.key in keys) for each in options_of(source)],
        )
        for source in view.scene.sources
    ]
    of_lines = [
        ViewerOption(key=key, name=f"{name}: " * bool(name) + lane.title, kind="lane", shown=key in keys)
        for key, (name, lane) in view.scene.line_lanes.items()
    ]
    return ViewerContents(title=view.scene.title, sources=sources, line_options=of_lines)


def curves(view: View) -> ViewerCurves:
    """The shown channels between two times, thinned so that no peak is lost."""
    lanes = [
        ViewerLane(
            title=shown.title,
            unit=shown.unit,
            curves=[
                ViewerCurve(
                    name=curve.name,
                    phase=curve.phase,
                    time_ms=(time_s * 1e3).tolist(),
                    values=finite_list(values / divisor),
                )
                for curve, divisor in zip(shown.curves, shown.divisors, strict=True)
                for time_s, values in [curve.between(*view.window_s, POINTS)]
            ],
        )
        for shown in view.lanes
    ]
    digitals = [
        ViewerDigital(name=name, on_ms=(each.between(*view.window_s, MOST_PULSES) * 1e3).tolist())
        for name, each in view.digitals
    ]
    return ViewerCurves(lanes=lanes, digitals=digitals)


def readings(view: View) -> ViewerReadings:
    """Each shown channel's sample at both cursors, and one record's phasors and harmonics at one of them."""
    a_s, b_s = view.cursors_s
    lanes = [
        CursorLane(
            title=shown.title,
            unit=shown.unit,
            values=[
                _value(curve.name, curve.phase, curve.at(a_s) / divisor, curve.at(b_s) / divisor)
                for curve, divisor in zip(shown.curves, shown.divisors, strict=True)
            ],
        )
        for shown in view.lanes
    ]
    at_s = a_s if view.choices.get("cursor") == "a" else b_s
    spectra = spectra_at(view.source.track, at_s)
    reference, turn = _reference(view, at_s, spectra)
    return ViewerReadings(
        a_ms=a_s * 1e3,
        b_ms=b_s * 1e3,
        cycles=(b_s - a_s) * view.source.track.frequency_hz,
        lanes=lanes,
        digitals=[CursorDigital(name=name, a=each.at(a_s), b=each.at(b_s)) for name, each in view.digitals],
        reference=reference,
        spectra=[_spectrum(each, turn, each.ratio if view.secondary else 1.0) for each in spectra.values()],
    )


def _value(name: str, phase: str, at_a: float, at_b: float) -> CursorValue:
    a, b, difference = finite_list(np.array([at_a, at_b, at_b - at_a]))
    return CursorValue(name=name, phase=phase, a=a, b=b, difference=difference)


def _reference(view: View, at_s: float, own: dict[str, Spectrum]) -> tuple[str, complex]:
    """The first end's VA, where the analysis has put the two on one clock. Else the record's own."""
    source = view.source
    mates = (
        s
        for s in view.scene.sources
        if s.basis == source.basis == "phasors" and s.event_id == source.event_id
    )
    first = next(mates, source)
    spectra = own if first is source else spectra_at(first.track, at_s)
    first, spectra = (first, spectra) if spectra else (source, own)
    if not spectra:
        return "", 1
    lead = next(iter(spectra.values()))
    where = f" at {first.track.label}" if view.scene.is_aligned else ""
    return lead.names[0] + where, complex(np.exp(-1j * np.angle(lead.phasors[0])))


def _spectrum(spectrum: Spectrum, turn: complex, divisor: float) -> CursorSpectrum:
    def polar(names: list[str], values: np.ndarray) -> list[CursorPhasor]:
        sizes, angles = finite_list(np.abs(values) / divisor), finite_list(np.angle(values * turn, deg=True))
        return [
            CursorPhasor(name=n, rms=s, angle_deg=a) for n, s, a in zip(names, sizes, angles, strict=True)
        ]

    with np.errstate(all="ignore"):
        percent = 100 * np.abs(spectrum.harmonics / spectrum.phasors)
    harmonics = [
        CursorHarmonics(name=name, percent=finite_list(column), thd_percent=thd)
        for name, column, thd in zip(
            spectrum.names, percent.T, finite_list(100 * spectrum.distortion), strict=True
        )
    ]
    letter = spectrum.names[0][0]
    return CursorSpectrum(
        unit=spectrum.unit,
        phases=polar(list(spectrum.names), spectrum.phasors),
        sequences=polar([f"{letter}{number}" for number in "012"], spectrum.sequences),
        harmonics=harmonics if len(percent) > 2 else [],
    )
