from dataclasses import replace

import numpy as np
import pytest

import locator
from locator.checks.prefault import PrefaultCheck
from locator.estimate.hypotheses import Miswiring
from locator.priors import DEFAULT_PRIORS
from locator.records import RecorderSetup
from locator.signals import summarise
from tests.library.synthetic import (
    RECORDERS,
    Recorder,
    altered,
    assert_found,
    codes,
    line_of,
    records_of,
    reordered,
    scaled,
    section,
    states,
)

LINE = line_of()
RECORDS = records_of(states(LINE, 37, "BG"))

MISTAKES = {
    "one CT reversed": ("reversed_ct", lambda record: scaled(record, 1, 1, 1, 1, -1, 1)),
    "every CT reversed": ("reversed_ct", lambda record: scaled(record, 1, 1, 1, -1, -1, -1)),
    "one VT reversed": ("reversed_vt", lambda record: scaled(record, 1, -1, 1, 1, 1, 1)),
    "two phases swapped": ("swapped_phases", lambda record: reordered(record, 1, 0, 2, 4, 3, 5)),
    "two currents swapped": ("swapped_phases", lambda record: reordered(record, 0, 1, 2, 3, 5, 4)),
    "two voltages swapped": ("swapped_phases", lambda record: reordered(record, 2, 1, 0, 3, 4, 5)),
    "currents rolled": ("swapped_phases", lambda record: reordered(record, 0, 1, 2, 4, 5, 3)),
    "CT ratio": ("wrong_ratio", lambda record: scaled(record, 1, 1, 1, 1.5, 1.5, 1.5)),
    "one CT's ratio": ("wrong_ratio", lambda record: scaled(record, 1, 1, 1, 1, 0.5, 1)),
    "VT ratio": ("wrong_ratio", lambda record: scaled(record, *[0.577] * 3, 1, 1, 1)),
    "one VT off": ("vt_off", lambda record: scaled(record, 1, 1.07, 1, 1, 1, 1)),
}


@pytest.mark.parametrize("terminal", "SR")
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_named_and_corrected_and_its_correction_can_be_saved(mistake, terminal):
    code, spoil = MISTAKES[mistake]
    spoilt = spoil(RECORDS[terminal][0])
    result = locator.locate(LINE, RECORDS | {terminal: [spoilt]})
    assert_found(result, 37, within=1)
    (warning,) = result.warnings
    assert (warning.code, warning.terminal, warning.record, result.fault_type) == (
        code,
        terminal,
        terminal,
        "BG",
    )
    mended = spoilt.with_setup(RecorderSetup(corrections=warning.correction))
    again = locator.locate(LINE, RECORDS | {terminal: [mended]})
    assert_found(again, 37, within=1)
    assert codes(again) == set()


def test_a_correction_is_named_by_the_records_own_phases_on_an_acb_line():
    acb = {name: [reordered(own[0], 0, 2, 1, 3, 5, 4)] for name, own in RECORDS.items()}
    result = locator.locate(LINE, acb | {"R": [scaled(acb["R"][0], 1, 1, 1, 1, 1, -1)]})
    assert result.warnings[0].correction == {"IC": {"scale": -1}}


@pytest.mark.parametrize("mistake", ["one CT reversed", "two currents swapped", "one VT reversed"])
def test_one_end_alone_shows_what_unbalances_its_prefault(mistake):
    code, spoil = MISTAKES[mistake]
    result = locator.locate(LINE, {"S": [spoil(RECORDS["S"][0])]})
    assert_found(result, 37, within=2)
    assert code in codes(result)


def test_a_reversed_ct_set_is_found_with_no_load_flowing():
    records = records_of(states(line_of([section("S", "R", b1=0, b0=0)]), 37, load_deg=0))
    result = locator.locate(
        LINE.model_copy(update={"sections": line_of([section("S", "R", b1=1e-9, b0=1e-9)]).sections}),
        records | {"R": [scaled(records["R"][0], 1, 1, 1, -1, -1, -1)]},
    )
    assert_found(result, 37)
    assert codes(result) == {"reversed_ct", "doubtful_constants"}


def test_a_wrong_z0_is_named_and_moves_the_answer_little():
    records = records_of(states(line_of([section("S", "R", r0=40, x0=185)]), 30))
    result = locator.locate(LINE, records)
    assert_found(result, 30)
    assert codes(result) == {"z0_mismatch"}
    assert "above" in result.warnings[0].message


def test_missing_capacitance_and_an_unlisted_reactor():
    reactor = {"shunt": {"b1": -3.5e-4, "b0": -3.5e-4}}
    true = line_of([section("S", "R", 300)], extras={"S": reactor, "R": reactor})
    records = records_of(states(true, 70))
    bare = locator.locate(line_of([section("S", "R", 300, b1=0, b0=0)]), records)
    assert_found(bare, 70, within=1.5)
    assert codes(bare) == {"missing_capacitance", "unlisted_reactor"}
    charged = locator.locate(line_of([section("S", "R", 300)]), records)
    assert_found(charged, 70, within=1.5)
    assert codes(charged) == {"unlisted_reactor"}
    assert codes(locator.locate(true, records)) == set()


def test_an_unlisted_tapped_load_is_no_wrong_ratio():
    true = line_of([section("S", "J", 50), section("J", "R", 50)])
    result = locator.locate(LINE, records_of(states(true, 30, loads_mva={"J": 40 + 12j})))
    assert_found(result, 30, within=1.5)
    assert codes(result) == {"unlisted_load"}


def test_a_leak_through_the_whole_prefault():
    leaking, flashed = states(LINE, 62, "CG", 900), states(LINE, 62, "CG", 2)
    result = locator.locate(LINE, records_of({name: (leaking[name][1], flashed[name][1]) for name in "SR"}))
    assert_found(result, 62)
    assert codes(result) == {"leak"}


def test_a_leak_that_starts_in_the_record_is_kept_out_of_the_prefault():
    leaking, flashed = states(LINE, 62, "CG", 250), states(LINE, 62, "CG", 2)
    recorder = Recorder(lead_cycles=9, cycles=16)
    steps = {
        name: [(-np.inf, flashed[name][0]), (-5, leaking[name][1]), (0, flashed[name][1]), (4, None)]
        for name in "SR"
    }
    result = locator.locate(LINE, {name: [recorder.record(own, name)] for name, own in steps.items()})
    assert_found(result, 62)
    assert result.windows[0].prefault_s[1] < 4 / 60


def saturated(current_a, knee):
    """A CT with a resistive burden, whose core takes current steeply once its flux passes the knee."""
    fine = np.interp(np.arange(0, len(current_a), 0.05), np.arange(len(current_a)), current_a)
    flux, passed = 0.0, []
    for primary_a in fine:
        passed.append(primary_a - np.sign(flux) * 2 * max(abs(flux) - knee, 0))
        flux += 0.05 * passed[-1]
    return np.array(passed[::20])


def test_a_saturated_ct_is_named_and_seen_through():
    records = records_of(states(LINE, 20), lasts_cycles=3)
    peak_a = np.abs(records["S"][0].analog[3].values).max()

    def saturate(samples):
        samples[3] = saturated(samples[3], knee=4.5 * peak_a)
        return samples

    result = locator.locate(LINE, records | {"S": [altered(records["S"][0], saturate)]})
    assert_found(result, 20, within=1)
    assert "ct_saturation" in codes(result)


def test_a_second_recorder_that_agrees_raises_no_warning():
    backup = Recorder(per_cycle=16, lead_cycles=3.1, clock_s=0.4, device="backup").fault(
        states(LINE, 37, "BG")["S"], "backup"
    )
    result = locator.locate(LINE, RECORDS | {"S": [*RECORDS["S"], scaled(backup, *[1.01] * 6)]})
    assert_found(result, 37)
    assert codes(result) == set()
    assert [windows.main for windows in result.windows] == [True, False, True]


@pytest.mark.parametrize("first", [True, False])
def test_of_two_recorders_that_disagree_the_one_that_fits_is_used(first):
    wrong = replace(scaled(RECORDS["S"][0], 1, 1, 1, 2, 2, 2), name="wrong", device="backup")
    result = locator.locate(LINE, RECORDS | {"S": [wrong, *RECORDS["S"]][:: 1 if first else -1]})
    assert_found(result, 37)
    assert [(warning.code, warning.record) for warning in result.warnings] == [
        ("recorders_disagree", "wrong")
    ]


def test_wild_samples_and_short_gaps_change_little():
    def spoil(samples):
        samples[3, 40] += 3000
        samples[1, 55] *= -1
        samples[:, 170] = samples[0, 200:203] = np.nan
        return samples

    result = locator.locate(LINE, RECORDS | {"S": [altered(RECORDS["S"][0], spoil)]})
    assert_found(result, 37)
    assert codes(result) == set()


def test_a_record_at_the_wrong_frequency_is_left_out():
    other = replace(RECORDERS["R"], frequency_hz=50, nominal_hz=50).fault(states(LINE, 37, "BG")["R"], "R")
    result = locator.locate(LINE, RECORDS | {"R": [other]})
    assert codes(result) == {"wrong_frequency"}
    assert list(result.data.ends) == ["S"]


def test_records_given_to_each_others_terminal_are_pointed_out():
    records = records_of(states(line_of(), 20))
    crossed = locator.locate(line_of(), {"S": records["R"], "R": records["S"]})
    assert [w.terminal for w in crossed.warnings if w.code == "ends_swapped"] == ["S", "R"]
    assert "ends_swapped" not in codes(locator.locate(line_of(), records))


def test_constants_that_no_line_has_are_doubted_in_the_result():
    records = records_of(states(line_of(), 20))
    tenth = line_of([section("S", "R") | {"length": 10}])
    (doubt,) = (w for w in locator.locate(tenth, records).warnings if w.code == "doubtful_constants")
    assert "4.2 ohm a km" in doubt.message
    assert "doubtful_constants" not in codes(locator.locate(line_of(), records))


def polar(*pairs):
    return np.array([size * np.exp(1j * np.radians(angle_deg)) for size, angle_deg in pairs])


@pytest.mark.parametrize(("load_deg", "rolled_deg"), [(0, []), (170, []), (115, [-5, 235]), (-55, [65, 185])])
def test_a_lone_ends_currents_are_not_rolled_away_from_a_plain_load(load_deg, rolled_deg):
    """A neighbour's fault, seen from one end, can fit this line once the currents are rolled."""
    phases = np.array([0, -120, 120])
    before = polar(*((133e3, angle) for angle in phases), *((300, load_deg + angle) for angle in phases))
    proposed = Miswiring.proposed(PrefaultCheck(LINE, {"S": before}), DEFAULT_PRIORS)
    rolls = [each.correction for each in proposed if each.correction.sources[:3] == (0, 1, 2)]
    angles = {round(np.angle(before[each.sources[3]], deg=True)) % 360 for each in rolls} - {load_deg % 360}
    assert angles == {angle % 360 for angle in rolled_deg}


@pytest.mark.parametrize("cycles", [3.5, 5, 9])
def test_a_distant_fault_that_cancels_a_phases_load_is_one_shot_and_no_open_phase(cycles):
    before = polar((133600, 0), (134400, -120.5), (133700, 119.9), (347, 181), (356, 59.4), (343, -61.8))
    during = polar((133000, 0), (135000, -120.7), (130600, 117.4), (343, 185), (332, 55.3), (138, -28.6))
    seen = summarise(Recorder(cycles=20).record([(-np.inf, before), (0, during), (cycles, before)]), 60, 230)
    assert (seen.shots, seen.inception_s) == (1, pytest.approx(4 / 60, abs=0.002))
    assert seen.duration_s == pytest.approx(cycles / 60, abs=1 / 60)
