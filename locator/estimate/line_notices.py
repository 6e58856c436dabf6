"""What the records show about the line's own data, in plain words."""

from collections.abc import Iterator

from locator.checks.capacitance import charging_s
from locator.estimate.error_budget import ErrorSource
from locator.estimate.fitting import Fit
from locator.estimate.likelihood import FittedErrors
from locator.estimate.model import Capacitor, PhasorModel
from locator.line import Line, unlikely_constants
from locator.notices import Notice
from locator.priors import ErrorKind

# Twice the usual error, and enough to move a ground relay's reach by a tenth.
ODD_Z0 = 0.2
ODD_X1 = 0.06


def doubtful_constants(line: Line) -> Iterator[Notice]:
    """Constants that no real line has. The fit can't see a wrong unit, and its interval allows for none."""
    if doubts := unlikely_constants(line):
        more = f" The line's page lists {len(doubts) - 1} more." if len(doubts) > 1 else ""
        message = f"The line's constants are in doubt, and so is any place on it. {doubts[0]}{more}"
        yield Notice("doubtful_constants", message)


def line_notices(listed: Line, fit: Fit) -> Iterator[Notice]:
    yield from _shunts(listed, fit.model)
    if fit.fits and len(fit.model.segments) == 1:
        yield from _constants(fit.model, fit.errors)
    yield from _capacitors(fit)


def _shunts(listed: Line, model: PhasorModel) -> Iterator[Notice]:
    to_mva = model.line.voltage_kv**2
    added_s = charging_s(model.line) - charging_s(listed)
    unlisted_s = model.unlisted_shunt_s
    megawatts, megavars = unlisted_s.real * to_mva, unlisted_s.imag * to_mva
    is_load = abs(unlisted_s.real) > 0.3 * abs(unlisted_s)
    is_reactive = not is_load and abs(megavars) > max(0.2 * charging_s(model.line) * to_mva, 2)
    # Charging moves an answer by about B X / 3 of its distance, which on a short line is not worth a warning.
    assumed = added_s * abs(model.line_z1) > 0.005
    if assumed:
        shown = f"Net of any reactors, the records show {added_s * to_mva + megavars:.0f} Mvar. That"
        message = (
            f"The line lists no capacitance. An overhead line of this length and reactance has about "
            f"{added_s * 1e6:.0f} µS ({added_s * to_mva:.0f} Mvar). {shown if is_reactive else 'That'} "
            "is used here. Enter b1 and b0."
        )
        yield Notice("missing_capacitance", message)
    if is_load:
        flow = f"{abs(megawatts):.0f} MW {'leaves' if megawatts > 0 else 'enters'} the line between its ends"
        yield Notice("unlisted_load", f"About {flow}, as at a tap that is not listed. It is allowed for.")
    elif is_reactive and megavars < 0:
        flow = f"A reactor of about {-megavars:.0f} Mvar seems to be on the line, and is not listed"
        yield Notice("unlisted_reactor", f"{flow}. It is allowed for.")
    elif is_reactive and not assumed:
        flow = f"The line makes about {megavars:.0f} Mvar more than its listed capacitance and reactors give"
        yield Notice("missing_capacitance", f"{flow}. It is allowed for.")


def _constants(model: PhasorModel, fitted: FittedErrors) -> Iterator[Notice]:
    (section,), sizes = model.segments, model.priors.line
    x0_error, r0_error = fitted.errors[ErrorSource(ErrorKind.Z0, section.key)]
    fitted_ohm = section.z0 + complex(sizes.r0 * section.r0 * r0_error, sizes.x0 * section.x0 * x0_error)
    if "G" in model.fault_type and abs(share := abs(fitted_ohm) / abs(section.z0) - 1) > ODD_Z0:
        message = (
            f"The records fit a zero-sequence impedance about {_off_by(share)} the line's, near "
            f"{fitted_ohm.real:.3g} + j{fitted_ohm.imag:.3g} ohm. The answer leans little on it, but "
            "one-ended methods and ground relays do. A parallel circuit that is not listed can look the same."
        )
        yield Notice("z0_mismatch", message)
    if abs(share := sizes.x1 * fitted.errors[ErrorSource(ErrorKind.Z1, section.key)][0]) > ODD_X1:
        finding = f"The records fit a positive-sequence reactance at least {_off_by(share)} the line's."
        yield Notice("z1_mismatch", f"{finding} Check x1, and the CT ratios at every end.")


def _off_by(share: float) -> str:
    return f"{abs(share):.0%} {'above' if share > 0 else 'below'}"


def _capacitors(fit: Fit) -> Iterator[Notice]:
    assert fit.best
    model = fit.model
    relays = {name: end.recording.trace.record.relay for name, end in model.ends.items()}
    compensated = [name for name, relay in relays.items() if relay and relay.settings.series_compensated]
    if compensated and not any(terminal.series for terminal in model.line.terminals):
        message = (
            f"The relay at {compensated[0]} is set for series compensation, and the line lists none. That is "
            "right if the VTs are on the line side of each capacitor. If not, enter it as a series lump."
        )
        yield Notice("unlisted_capacitor", message, compensated[0])
    words = {
        Capacitor.BYPASSED: "was bypassed",
        Capacitor.CLIPPED: "was partly bypassed, as by its varistor,",
        Capacitor.IN_SERVICE: "stayed in service",
    }
    for name, state in fit.best.network.state.capacitors.items():
        yield Notice(
            "series_capacitor",
            f"The series capacitor at {name} most likely {words[state]} in the faulted phases.",
            name,
        )
