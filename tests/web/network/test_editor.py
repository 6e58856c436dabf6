import pytest

from faultweb.network import services
from faultweb.network.models import Line
from tests.library.network.samples import elaborate, marker, plain, tapped


class Visit:
    """The editor as a browser holds it: every field is posted again with each button."""

    def __init__(self, client, address):
        self.client, self.address = client, address
        self.response = client.get(address)

    @property
    def editor(self):
        return self.response.context["editor"]

    def press(self, action, typed=None):
        forms = (self.editor.head, *self.editor.terminals, *self.editor.sections)
        shown = {field.html_name: field.value() or "" for form in forms for field in form}
        self.response = self.client.post(self.address, shown | (typed or {}) | {"action": action})
        return self

    def save(self, typed=None):
        assert self.press("save", typed).response.status_code == 302, self.editor.errors()

    @property
    def errors(self):
        return {target.removeprefix("id_"): message for target, _, message in self.editor.errors()}


def edit(client, line):
    return Visit(client, f"/lines/{line.pk}/edit/")


def constants(index, *values):
    return {
        f"sections-{index}-{key}": v
        for key, v in zip(("length", "r1", "x1", "r0", "x0"), values, strict=True)
    }


def test_a_plain_line_needs_its_stations_typed_only_once(engineer):
    typed = {"line-name": "Alder-Birch", "line-voltage_kv": 132, "line-frequency_hz": 50}
    typed |= {"terminals-0-name": "Alder", "terminals-1-name": "Birch"} | constants(0, 10, 0.5, 4, 2.5, 12)
    Visit(engineer, "/lines/new/").save(typed)
    assert Line.objects.get().to_file() == plain()


def test_saving_untouched_changes_nothing_in_any_key(engineer):
    line = services.create_line(elaborate())
    edit(engineer, line).save()
    line.refresh_from_db()
    assert (line.revision, line.to_file()) == (1, elaborate())


def test_microsiemens_and_pasted_matrices_are_stored_in_the_files_units(engineer, line):
    typed = {"sections-0-b1": "28.3", "terminals-1-shunt.b1": "−287"}
    typed |= {"sections-0-r_matrix": "1.2\t0.7\t0.7\r\n0.7\t1.2\t0.7\r\n0.7\t0.7\t1.2"}
    edit(engineer, line).save(
        typed | {"sections-0-x_matrix": "[[6.7, 2.7, 2.7], [2.7, 6.7, 2.7], [2.7, 2.7, 6.7]]"}
    )
    stored = line.to_locator()
    assert (stored.sections[0].b1, stored.terminals[1].shunt.b1) == (2.83e-5, -2.87e-4)
    assert stored.sections[0].z_matrix[0, 1] == 0.7 + 2.7j


def test_each_error_is_at_its_field_and_what_was_typed_stays(engineer, line):
    typed = {
        "line-voltage_kv": "",
        "sections-0-x1": "4,5",
        "sections-0-r0": "-1",
        "terminals-0-source.r1": "-2",
    }
    visit = edit(engineer, line).press("save", typed | {"sections-0-b_matrix": "1 2 3"})
    assert visit.errors == {
        "line-voltage_kv": "This is required.",
        "terminals-0-source.r1": "Must be at least 0.",
        "sections-0-x1": "4,5 is not a number. Use a point for decimals.",
        "sections-0-b_matrix": "Give three rows of three numbers. This has 3 numbers.",
        "sections-0-r0": "Must be at least 0.",
    }
    assert 'value="4,5"' in visit.response.text
    assert line.to_file() == plain()


def test_sections_that_form_a_loop_are_refused_at_the_field(engineer, line):
    visit = edit(engineer, line).press("add-section-")
    visit.press("save", {"sections-1-to": "Alder"} | constants(1, 5, 1, 2, 3, 6))
    assert list(visit.errors) == ["sections-1-to"]


def test_a_tap_is_added_by_splitting_a_section(engineer):
    line = services.create_line(plain(30, name="Alder-Birch-Cedar", towers=[marker(1, 4), marker(2, 25)]))
    visit = edit(engineer, line).press("split-section-0", {"sections-0-split_at": 40})
    assert list(visit.errors) == ["sections-0-split_at"]
    visit.press("split-section-0", {"sections-0-split_at": 10})
    visit.press("add-terminal-", {"sections-0-to": "Tap", "sections-1-from": "Tap"}).press("add-section-")
    typed = {"terminals-2-name": "Cedar", "sections-2-from": "Tap", "sections-2-to": "Cedar"}
    visit.save(typed | constants(2, 6, 0.3, 2.4, 1.5, 7.2))
    assert line.to_file() == tapped(towers=[marker(1, 4, ("Alder", "Tap")), marker(2, 25, ("Tap", "Birch"))])


def test_a_renamed_terminal_takes_its_sections_recorders_and_towers_along(engineer):
    line = services.create_line(plain(towers=[marker(1, 4)]))
    recorder_input = services.add_input(services.add_recorder("Birch", ""), line.terminals.last())
    edit(engineer, line).press("first-terminal-1", {"terminals-1-name": "Beech"}).save()
    recorder_input.refresh_from_db()
    assert (recorder_input.terminal.name, recorder_input.terminal.position, recorder_input.is_active) == (
        "Beech",
        0,
        True,
    )
    assert line.to_file()["towers"] == [marker(1, 6, ("Beech", "Alder"))]


def test_a_branch_is_removed(engineer):
    line = services.create_line(tapped())
    edit(engineer, line).press("remove-terminal-2").press("remove-section-2").save()
    assert line.to_locator().nodes == ("Alder", "Tap", "Birch")


@pytest.mark.parametrize(
    "action", ["", "remove-section-0", "remove-terminal-99", "split-section-x", "first-terminal-"]
)
def test_a_button_that_cannot_act_changes_nothing(engineer, line, action):
    assert edit(engineer, line).press(action).editor.document == plain()


@pytest.mark.parametrize(
    "given",
    [
        {"unit": "ohm/km", "z1": "0.3 + j0.4", "z0": "1.3 @ 67.380135", "b1": "3"},
        {"unit": "pu", "base_mva": "174.24", "z1": "0.03+0.04j", "z0": "0.05+j0.12", "b1": "0.003"},
    ],
)
def test_constants_in_other_units_are_converted(engineer, line, given):
    """On 132 kV and 174.24 MVA the base impedance is 100 ohm."""
    typed = {f"sections-0-other_{key}": text for key, text in given.items()}
    edit(engineer, line).press("convert-section-0", typed).save()
    (stored,) = line.to_locator().sections
    assert (stored.z1, stored.z0, stored.b1) == (3 + 4j, 5 + 12j, 3e-5)


def test_what_cannot_be_converted_is_told_at_its_field(engineer, line):
    typed = {
        "sections-0-other_unit": "pu",
        "sections-0-other_z1": "0.03+j0.04",
        "sections-0-other_z0": "0.13",
    }
    visit = edit(engineer, line).press("convert-section-0", typed)
    assert list(visit.errors) == ["sections-0-other_base_mva", "sections-0-other_z0"]


def test_constants_that_were_typed_but_not_converted_are_not_dropped_in_silence(engineer, line):
    visit = edit(engineer, line).press("save", {"sections-0-other_z1": "3+j4"})
    assert list(visit.errors) == ["sections-0-other_z1"]


def test_a_copy_needs_a_name_of_its_own(engineer, line):
    visit = Visit(engineer, f"/lines/new/?like={line.pk}").press("save", {"line-name": line.name})
    assert list(visit.errors) == ["line-name"]
    visit.save({"line-name": "Second circuit"})
    assert Line.objects.get(name="Second circuit").to_file() == plain(name="Second circuit")
