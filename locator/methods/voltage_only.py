"""The voltage detector's verdict, listed among the methods. It gives a time and a type, but no distance."""

from locator.methods.estimate import MethodEstimate
from locator.records import Circuit
from locator.signals.voltage_detector import VoltageWatch, watch_voltages


def voltage_verdict(terminal: str, circuit: Circuit, frequency_hz: float) -> MethodEstimate:
    if circuit.voltages_v is None:
        reason = f"Needs the voltages from {terminal}."
    else:
        reason = _words(watch_voltages(circuit.time_s, circuit.voltages_v, frequency_hz))
    return MethodEstimate("voltage_detector", terminal, reason=reason)


def _words(watch: VoltageWatch) -> str:
    fault = watch.fault
    if watch.phases is None:
        return "Needs a steady cycle before the fault."
    if fault is None:
        return "The voltages stay within its limits, which a dip of under about 15% does."
    return (
        f"Sees {fault.fault_type} from {1e3 * fault.inception_s:.0f} ms into the record, and declares it "
        f"{1e3 * (fault.detected_s - fault.inception_s):.0f} ms later. It gives no distance."
    )
