"""The network's equations, against the phase-domain solution and against hand calculation."""

import numpy as np
import pytest

from benchmarks.grid import grown
from locator import Grid
from locator.grid import network as network_module
from locator.grid.network import Network
from tests.library.synthetic import line_of, section
from tests.support.grids import TURN, made_up_grid

SOURCE = {"r1": 0, "x1": 20, "r0": 0, "x0": 30}


def thevenin_ohm(grid, station):
    network = Network(grid, {}, [station])
    node = network.branches.nodes[station]
    return network.response[:, node, node]


def bare(name, start, end):
    return line_of([section(start, end, b1=0, b0=0)], (start, end), name=name).to_dict()


@pytest.mark.parametrize(("ends", "sign"), [(("S", "R"), 1), (("R", "S"), -1)])
def test_two_coupled_circuits_in_parallel_whichever_way_the_second_runs(ends, sign):
    coupling = {"lines": ["One", "Two"], "r0m": 10 * sign, "x0m": 60 * sign}
    lines = [bare("One", "S", "R"), bare("Two", *ends)]
    grid = Grid.from_dict(
        {"stations": [{"name": "S", "source": SOURCE}], "lines": lines, "couplings": [coupling]}
    )
    zero, positive = 30j + (28 + 130j + 10 + 60j) / 2, 20j + (5 + 42j) / 2
    assert thevenin_ohm(grid, "R") == pytest.approx([zero, positive, positive], rel=1e-3)


def test_a_coupling_over_part_of_the_length_counts_in_full():
    coupling = {"lines": ["One", "Two"], "r0m": 4, "x0m": 24, "spans": [[10, 50], [30, 70]]}
    lines = [bare("One", "S", "R"), bare("Two", "S", "R")]
    grid = Grid.from_dict(
        {"stations": [{"name": "S", "source": SOURCE}], "lines": lines, "couplings": [coupling]}
    )
    assert thevenin_ohm(grid, "R")[0] == pytest.approx(30j + (28 + 130j + 4 + 24j) / 2, rel=1e-3)


def test_a_delta_winding_blocks_zero_sequence_and_grounds_the_other_side():
    transformer = {"name": "T", "stations": ["S", "Low"], "voltages_kv": [230, 23], "x1": 80}
    transformer |= {"windings": ["delta", "grounded"], "shift_deg": 30}
    grid = Grid.from_dict({"stations": [{"name": "S", "source": SOURCE}], "transformers": [transformer]})
    assert thevenin_ohm(grid, "Low") == pytest.approx([0.8j, 1j, 1j], rel=1e-3)


def test_a_bus_fault_draws_what_the_phase_solution_gives():
    made = made_up_grid(np.random.default_rng(3))
    for station in made.document["stations"]:
        z1, z0, _ = made.sources[station["name"]]
        station["source"] = {"r1": z1.real, "x1": z1.imag, "r0": z0.real, "x0": z0.imag}
    before, during = made.solve("Hazel", fault_type="ABC")["Elder-Hazel", "Hazel"]
    # Each phase has an ohm of arc, so the bus keeps 1 / (Z + 1) of its voltage.
    kept = np.vdot(TURN, during[:3]) / np.vdot(TURN, before[:3])
    assert kept == pytest.approx(1 / (thevenin_ohm(made.grid, "Hazel")[1] + 1), rel=0.03)


@pytest.mark.slow
def test_the_far_part_of_a_large_grid_moves_a_bus_by_under_one_percent(monkeypatch):
    grid = Grid.from_dict(grown(made_up_grid(np.random.default_rng(1)).document, 600))
    near = thevenin_ohm(grid, "Ash")
    monkeypatch.setattr(network_module, "MOST_REDUCED", 10_000)
    assert near == pytest.approx(thevenin_ohm(grid, "Ash"), rel=0.01)
