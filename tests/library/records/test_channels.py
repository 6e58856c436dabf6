import gc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from locator.errors import InputError
from locator.records import RecorderSetup, RelayReport, RelaySettings, find_circuits, select_circuit
from locator.records.channels.measures import Measures
from tests.library.records.builders import fault, record_of
from tests.library.synthetic import Recorder, line_of, states

CURRENTS, VOLTAGES = fault()
QUIET = fault(fault_a=200)[0]
UNITS = ["A"] * 3 + ["V"] * 3
PLAIN = ["IA", "IB", "IC", "VA", "VB", "VC"]


def record_with(sets, **facts):
    """Each set is a name with {} for the phase, a unit, and three rows."""
    names = [pattern.format(phase) for pattern, _, _ in sets for phase in "ABC"]
    units = [unit for _, unit, _ in sets for _ in "ABC"]
    return record_of(names, units, np.vstack([rows for _, _, rows in sets]), **facts)


def assert_is_the_line(circuit):
    assert_allclose(circuit.currents_a, CURRENTS, atol=1e-6)
    assert_allclose(circuit.voltages_v, VOLTAGES, atol=1e-6)


@pytest.mark.parametrize(
    "names",
    [
        "IA,IB,IC,VA,VB,VC",
        "IL1,IL2,IL3,UL1E,UL2E,UL3E",
        "I1,I2,I3,V1,V2,V3",
        "iL1,iL2,iL3,uL1,uL2,uL3",
        "F1-IA,F2-IB,F3-IC,F5-VA,F6-VB,F7-VC",
        "Ia,Iв,Iс,Uа,Uв,Uс",
        "IR,IS,IT,UR,US,UT",
        "IR,IY,IB,VRN,VYN,VBN",
        "Red Ph Current,White Ph Current,Blue Ph Current,Red Ph Volts,White Ph Volts,Blue Ph Volts",
        "Line 2 Ia,Line 2 Ib,Line 2 Ic,Bus 1 Van,Bus 1 Vbn,Bus 1 Vcn",
        "Phase 1 current,Phase 2 current,Phase 3 current,Phase 1 voltage,Phase 2 voltage,Phase 3 voltage",
        "A相电流,B相电流,C相电流,A相电压,B相电压,C相电压",
        "Ток фазы А,Ток фазы В,Ток фазы С,Напряжение А,Напряжение В,Напряжение С",
        "Corrente fase A,Corrente fase B,Corrente fase V,Tensão fase A,Tensão fase B,Tensão fase V",
        "MPI3p1:I A,MPI3p1:I B,MPI3p1:I C,MPV3p1:V A,MPV3p1:V B,MPV3p1:V C",
        "LINE_A_IL1,LINE_A_IL2,LINE_A_IL3,LINE_A_UL1,LINE_A_UL2,LINE_A_UL3",
        "CT 1 A,CT 1 B,CT 1 C,VT 1 A-N,VT 1 B-N,VT 1 C-N",
    ],
)
@pytest.mark.parametrize("units", [UNITS, [""] * 6], ids=["units", "no units"])
def test_names_in_any_order(names, units):
    order = [5, 0, 3, 2, 4, 1]
    values = np.vstack([CURRENTS, VOLTAGES])[order]
    circuit = select_circuit(
        record_of(np.array(names.split(","))[order].tolist(), [units[i] for i in order], values)
    )
    assert_is_the_line(circuit)
    assert not circuit.doubtful


def test_phase_fields_where_the_names_say_nothing():
    values = np.vstack([CURRENTS, VOLTAGES])[::-1]
    names = ["one", "two", "three", "four", "five", "six"]
    assert_is_the_line(select_circuit(record_of(names, UNITS[::-1], values, phases=["L3", "L2", "L1"] * 2)))


def test_signals_alone_and_it_says_so():
    circuit = select_circuit(
        record_of([f"CH{n}" for n in range(1, 7)], [""] * 6, np.vstack([VOLTAGES, CURRENTS]))
    )
    assert_is_the_line(circuit)
    assert "CH4, CH5, CH6 were taken for the currents" in circuit.warnings[0]


def test_magnitudes_and_remote_currents_are_passed_over():
    record = record_with(
        [
            ("SRC 1 I{} Mag", "A", CURRENTS * 2),
            ("J1 I{}", "A", np.abs(CURRENTS) * 2),
            ("REM1 I{}", "A", CURRENTS * 3),
            ("I{}", "kA", CURRENTS / 1e3),
            ("V{}", "kV", VOLTAGES / 1e3),
        ]
    )
    assert_is_the_line(select_circuit(record))
    assert len(find_circuits(record)) == 1


@pytest.mark.parametrize(
    ("one", "other"), [("I{}W", "I{}X"), ("CB1 I{}", "CB2 I{}"), ("I{} BK 52-1", "I{} BK 52-2")]
)
def test_two_breakers_are_summed(one, other):
    sets = [(one, "A", CURRENTS * 0.3 + QUIET), (other, "A", CURRENTS * 0.7 - QUIET), ("V{}", "V", VOLTAGES)]
    assert_is_the_line(select_circuit(record_with(sets)))
    with_total = select_circuit(record_with([*sets, ("Line I{}", "A", CURRENTS)]))
    assert (with_total.channels["IA"], with_total.doubtful) == (["Line IA"], False)


@pytest.mark.parametrize(
    ("local", "model"), [(["I{}", "I{}L"], None), (["I{}L"], None), (["I{}"], "SEL-311L")]
)
@pytest.mark.parametrize("share", [1.0, 0.002])
def test_a_differential_relays_remote_currents_are_never_taken_for_its_own(local, model, share):
    remote = [("I{}X", "A", CURRENTS * 2), ("I{}Y", "A", CURRENTS * 0.5)]
    sets = [*((name, "A", CURRENTS * share) for name in local), *remote, ("V{}", "V", VOLTAGES)]
    circuit = select_circuit(record_with(sets, relay=RelayReport(model=model)))
    assert_allclose(circuit.currents_a, CURRENTS * share, atol=1e-6)
    assert not circuit.doubtful


@pytest.mark.parametrize(
    ("residual", "sign", "absent"), [("IN", 1, 0), ("3I0", 1, 1), ("IR", 1, 2), ("IG", -1, 1), ("IE", -1, 2)]
)
def test_a_missing_phase_is_derived_from_the_residual(residual, sign, absent):
    kept = [phase for phase in range(3) if phase != absent]
    names = [*(PLAIN[phase] for phase in kept), residual, *PLAIN[3:]]
    rows = np.vstack([CURRENTS[kept], sign * CURRENTS.sum(axis=0), VOLTAGES])
    assert_is_the_line(select_circuit(record_of(names, UNITS, rows)))


def test_an_unused_input_is_no_choice():
    sets = [
        ("I{}W", "A", QUIET / 1e3),
        ("I{}X", "A", CURRENTS),
        ("V{}Y", "V", QUIET / 1e3),
        ("V{}Z", "V", VOLTAGES),
    ]
    circuit = select_circuit(record_with(sets))
    assert_is_the_line(circuit)
    assert not circuit.doubtful


def test_the_relay_says_which_input_is_the_lines():
    sets = [
        ("I{}W", "A", CURRENTS),
        ("I{}X", "A", CURRENTS * 2),
        ("V{}Y", "V", VOLTAGES),
        ("V{}Z", "V", -VOLTAGES),
    ]
    circuit = select_circuit(record_with(sets, relay=RelayReport(raw_settings={"LINEI": "IW"})))
    assert_is_the_line(circuit)
    assert not circuit.doubtful


def test_several_circuits_are_ranked_and_in_doubt_until_one_is_chosen():
    record = record_with([("Bus V{}", "V", VOLTAGES), ("East I{}", "A", QUIET), ("West I{}", "A", CURRENTS)])
    west, east = find_circuits(record)
    assert (west.label, east.label) == ("West IA with Bus VA", "East IA with Bus VA")
    assert select_circuit(record).doubtful
    chosen = select_circuit(record.with_setup(east.setup))
    assert_allclose(chosen.currents_a, QUIET)
    assert (chosen.doubtful, chosen.warnings) == (False, [])


def test_voltages_go_with_their_line_by_name_or_by_level():
    named = [("East V{}", "V", -VOLTAGES), ("West V{}", "V", VOLTAGES), ("West I{}", "A", CURRENTS)]
    assert_is_the_line(select_circuit(record_with(named)))
    levels = [("Bus 1 V{}", "V", VOLTAGES * 2), ("Bus 2 V{}", "V", VOLTAGES), ("I{}", "A", CURRENTS)]
    assert_is_the_line(select_circuit(record_with(levels), voltage_kv=230))
    assert select_circuit(record_with(levels)).doubtful


def test_coupled_buses_are_no_choice():
    sets = [("Bus 1 V{}", "V", VOLTAGES), ("Bus 2 V{}", "V", VOLTAGES * 1.004), ("I{}", "A", CURRENTS)]
    assert not select_circuit(record_with(sets)).doubtful


@pytest.mark.parametrize(
    ("names", "pairs"),
    [
        (["VAB", "VBC", "VCA"], [(0, 1), (1, 2), (2, 0)]),
        (["UL1-L2", "UL2-L3", "UL3-L1"], [(0, 1), (1, 2), (2, 0)]),
        (["U12", "U23"], [(0, 1), (1, 2)]),
        (["VAB", "VCB"], [(0, 1), (2, 1)]),
    ],
)
def test_delta_and_open_delta(names, pairs):
    values = np.vstack([CURRENTS, *(VOLTAGES[a] - VOLTAGES[b] for a, b in pairs)])
    circuit = select_circuit(record_of(PLAIN[:3] + names, UNITS[: len(values)], values), 230)
    assert circuit.delta
    assert_allclose(circuit.voltages_v, VOLTAGES - np.roll(VOLTAGES, -1, axis=0), atol=1e-6)


def test_secondary_values_need_a_ratio():
    record = record_of(PLAIN, UNITS, np.vstack([CURRENTS / 200, VOLTAGES / 2000]))
    circuit = select_circuit(record, 230)
    assert not circuit.primary
    assert "CT and VT ratio is not known" in circuit.warnings[0]
    relay = RelayReport(settings=RelaySettings(ct_ratio=200, vt_ratio=2000))
    assert_is_the_line(select_circuit(replace(record, relay=relay), 230))
    scales = {role: {"scale": 200 if role[0] == "I" else 2000} for role in PLAIN}
    corrected = select_circuit(replace(record, relay=relay, setup=RecorderSetup(corrections=scales)), 230)
    assert_is_the_line(corrected)
    assert (corrected.primary, corrected.warnings) == (True, [])


def test_secondary_volts_are_not_mistaken_for_kilovolts():
    currents, voltages = fault(line_kv=115)
    assert not select_circuit(
        record_of(PLAIN, UNITS, np.vstack([currents / 200, voltages / 1000])), 115
    ).primary


@pytest.mark.parametrize(("unit", "factor"), [("V", 1e-3), ("", 1e-3), ("kV", 1)])
def test_a_wrong_voltage_unit_is_mended_with_a_warning(unit, factor):
    circuit = select_circuit(
        record_of(PLAIN, ["A"] * 3 + [unit] * 3, np.vstack([CURRENTS, VOLTAGES * factor])), 230
    )
    assert_is_the_line(circuit)
    assert "kV" in circuit.warnings[0]


def test_corrections_swap_reverse_and_skew():
    record = record_of(PLAIN, UNITS, np.vstack([CURRENTS[[0, 2, 1]] * [[-1], [1], [1]], VOLTAGES]))
    corrections = {"IA": {"scale": -1}, "IB": {"source": "IC"}, "IC": {"source": "IB"}, "VB": {"skew_us": 50}}
    circuit = select_circuit(record.with_setup(RecorderSetup(corrections=corrections)))
    assert_is_the_line(circuit)
    assert_allclose(circuit.voltage_skew_s, [0, 50e-6, 0])


def test_the_parallel_circuits_residual():
    residual = QUIET.sum(axis=0)
    values = np.vstack([CURRENTS, VOLTAGES, residual])
    assert_allclose(
        select_circuit(record_of([*PLAIN, "IM"], [*UNITS, "A"], values)).parallel_residual_a, residual
    )
    # On SEL's relays IP polarises the ground elements, and comes from a transformer's neutral.
    assert select_circuit(record_of([*PLAIN, "IP"], [*UNITS, "A"], values)).parallel_residual_a is None
    record = record_with([("I{}", "A", CURRENTS), ("Other I{}", "A", QUIET)])
    setup = RecorderSetup(channels={"IP": ["Other IA", "Other IB", "Other IC"]})
    assert_allclose(select_circuit(record.with_setup(setup)).parallel_residual_a, residual)


def test_a_record_with_no_voltages_or_no_channels():
    circuit = select_circuit(record_of(PLAIN[:3], UNITS[:3], CURRENTS))
    assert circuit.voltages_v is None
    assert circuit.warnings == ["No three-phase voltages were found among the channels."]
    assert find_circuits(replace(circuit.record, analog=[])) == []


def test_a_phase_with_no_values_is_pointed_out():
    record = record_of(PLAIN, UNITS, np.vstack([CURRENTS * [[1], [np.nan], [1]], VOLTAGES]))
    assert select_circuit(record).warnings == ["Channel IB has no values."]


def test_a_setup_that_names_an_absent_channel_or_half_a_set():
    setup = RecorderSetup(channels={"IA": ["IA"], "IB": ["IB"], "IC": ["-I3"]})
    with pytest.raises(InputError, match='takes IC from channel "I3"'):
        select_circuit(record_of(PLAIN[:3], UNITS[:3], CURRENTS).with_setup(setup))
    with pytest.raises(ValidationError, match="go together"):
        RecorderSetup(channels={"IA": ["IA"]})


def test_reading_one_record_again_and_again_keeps_nothing_more():
    named = RecorderSetup(channels={role: [role] for role in ("IA", "IB", "IC", "VA", "VB", "VC")})
    record = Recorder().fault(states(line_of(), 30)["S"]).with_setup(named)

    def kept_after(readings):
        for _ in range(readings):
            select_circuit(record, 230)
        gc.collect()
        return sum(type(each) is Measures for each in gc.get_objects())

    assert kept_after(1) == kept_after(5)
