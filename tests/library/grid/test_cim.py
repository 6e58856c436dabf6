import pytest

from locator import InputError, read_grid
from locator.grid.importing import read_model
from tests.library.grid.models import cim, site, thing, wired

approx = pytest.approx
SITES = site("Alder", "a", "a-bay") + site("Birch", "b")
CONSTANTS = {"r": 2, "x": 8, "length": 20}


def read(*things, **options):
    return read_model({"EQ.xml": cim(*things, **options)})


def test_entsoe_mini_grid(shared):
    grid = read_grid(next((shared / "networks/powsybl__powsybl-core").glob("*.xml")))
    (section,) = grid.line("L1").sections
    assert (section.z1, section.z0, section.length) == (2.4 + 7.8j, 6.4 + 25.2j, 20)
    assert grid.line("L3_a").stations == grid.line("L3_b").stations
    # The file gives its two infeeds both as fault currents and, on the boundary, in ohms.
    for name, stub in (("Sub1 380 kV", "XQ1-N1"), ("Sub4 110 kV", "XQ2-N5")):
        from_current, in_ohms = grid.station(name).source, grid.station(f"Far end of {stub}").source
        assert (from_current.z1, from_current.z0) == approx((in_ohms.z1, in_ohms.z0), rel=2e-3)


def test_entsoe_micro_grid_names_what_it_leaves_out(shared):
    path = next((shared / "networks/Haigutus__USVDM").glob("*.xml"))
    found = read_model({path.name: path.read_bytes()})
    assert len(found.grid.lines) == 11
    assert found.grid.line("BE-Line_2").stations == ("PP_Brussels 225 kV", "Anvers")
    assert "Left out: mutuals that lie off their lines" in next(
        str(r) for r in found.remarks if "MUT_COUP_1" in r.parts
    )


def test_version_3_finds_its_zero_sequence_and_positions_in_other_profiles(tmp_path):
    machine = wired("SynchronousMachine", "G", "a", ratedS=121, ratedU=110)
    profiles = {
        "EQ": cim(SITES, wired("ACLineSegment", "L", "a", "b", **CONSTANTS), machine),
        "SC": cim(
            thing("ACLineSegment", "L", True, r0=6, x0=25),
            thing("SynchronousMachine", "G", True, satDirectSubtransX=0.2, x0=9, earthing="true"),
            base=False,
        ),
        "GL": cim(
            thing("Location", "place", PowerSystemResources="#Alder-site"),
            thing("PositionPoint", "point", Location="#place", xPosition=10.5, yPosition=60.25),
            base=False,
        ),
    }
    for profile, data in profiles.items():
        (tmp_path / f"2030_{profile}_001.xml").write_bytes(data)
    grid = read_grid(tmp_path / "2030_EQ_001.xml")
    alder = grid.station("Alder")
    assert grid.line("L").sections[0].z0 == 6 + 25j
    assert (alder.source.z1, alder.source.z0, alder.latitude, alder.longitude) == (20j, 9j, 60.25, 10.5)


def test_version_2_gives_a_machines_zero_sequence_per_unit():
    machine = wired(
        "SynchronousMachine", "G", "a", ratedS=121, satDirectSubtransX=0.2, x0=0.09, earthing="true"
    )
    grid = read(SITES, wired("ACLineSegment", "L", "a", "b", **CONSTANTS), machine, version=2).grid
    assert grid.station("Alder").source.z0 == approx(9j)


@pytest.mark.parametrize("is_open", [False, True])
def test_a_line_behind_an_open_breaker_is_at_its_station_and_out_of_service(is_open):
    grid = read(
        SITES,
        wired("BusbarSection", "bus", "a"),
        wired("Breaker", "Q", "a", "a-bay", normalOpen=str(is_open).lower()),
        wired("ACLineSegment", "L1", "a-bay", "b", **CONSTANTS),
        wired("ACLineSegment", "L2", "a", "b", **CONSTANTS),
    ).grid
    assert [line.stations for line in grid.lines] == [("Alder", "Birch")] * 2
    assert [line.out_of_service for line in grid.lines] == [is_open, False]


def test_segments_that_meet_on_a_line_make_one_tapped_line_with_its_mutual():
    own = CONSTANTS | {"r0": 6, "x0": 25, "EquipmentContainer": "#line"}
    distances = {"distance11": 0, "distance12": 5, "distance21": 15, "distance22": 20}
    grid = read(
        SITES + site("Cedar", "c"),
        thing("Line", "line", name="Three ends"),
        thing("ConnectivityNode", "t", name="Tap", ConnectivityNodeContainer="#line"),
        *(wired("ACLineSegment", f"S{end}", end, "t", BaseVoltage="#kv", **own) for end in "abc"),
        wired("ACLineSegment", "P", "a", "b", r0=6, x0=25, **CONSTANTS),
        thing("MutualCoupling", "M", First_Terminal="#Sb1", Second_Terminal="#P1", x0=3, **distances),
    ).grid
    assert grid.line("Three ends").terminal_names == ("Alder", "Birch", "Cedar")
    (coupling,) = grid.couplings
    assert (coupling.x0m, coupling.spans, coupling.towards) == (-3, ((35, 40), (15, 20)), ("Birch", "Birch"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            cim(SITES, wired("ACLineSegment", "L", "a", "b", x="8,1")),
            'line 11, ACLineSegment "L": x must be a number',
        ),
        (cim(SITES, wired("ACLineSegment", "L", "a", "b", r=1)), "x is missing"),
        (cim(SITES, SITES), "its ID is used in line 4 already"),
        (cim(SITES)[:-30], "line 10: the XML is cut off"),
        (cim(SITES), "holds no lines; give the model's equipment (EQ) file"),
        (cim(thing("ACLineSegment", "L"), thing("Terminal", "T")), "add the topology (TP) file"),
        (cim(SITES).replace(b"\n", b'\n<!DOCTYPE a [<!ENTITY b "c">]>', 1), "it has a DOCTYPE"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_with_its_line_and_cause(data, message):
    with pytest.raises(InputError) as refusal:
        read_model({"EQ.xml": data})
    assert refusal.value.file == "EQ.xml"
    assert message in str(refusal.value)
