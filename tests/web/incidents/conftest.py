import numpy as np
import pytest

from faultweb.events.intake import Delivery, take_in
from faultweb.network.grid_import import import_grid
from faultweb.network.models import Line
from locator.grid import GridImport
from tests.support.grids import made_up_grid, uploads_of

LINE = "Cherry-Elder"
OWN = [(LINE, "Cherry"), (LINE, "Elder")]
NEIGHBOURS = [
    ("Beech-Cherry", "Cherry"),
    ("Cherry-Maple", "Maple"),
    ("Ash-Elder", "Elder"),
    ("Elder-Hazel", "Hazel"),
]


@pytest.fixture
def made(db):
    made = made_up_grid(np.random.default_rng(5))
    import_grid(GridImport(made.grid))
    return made


def fault(made, ends=NEIGHBOURS, place=LINE, how=(0.3, "BG", 6.0), *, seed=1, **clocks):
    return uploads_of(made.records(place, ends, np.random.default_rng(seed), *how, **clocks), f"fault{seed}")


def send(uploads):
    for line, terminal, files in uploads:
        take_in(files, Delivery(line=Line.objects.get(name=line), terminal=terminal))


def stems(incident):
    """The fault that each of its records is of."""
    names = incident.events.exclude(placements=None).values_list("placements__record__name", flat=True)
    return sorted(name.partition("-")[0] for name in names)
