"""Every table by name, with the choices that it takes."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import Any

from faultweb.event_page.choices import COMMON, read_choices
from faultweb.event_page.evidence import Evidence
from faultweb.event_page.tables.common import Table
from faultweb.event_page.tables.comparison import comparison_table
from faultweb.event_page.tables.convergence import convergence_table
from faultweb.event_page.tables.likelihood import likelihood_table
from faultweb.event_page.tables.locus import locus_table
from faultweb.event_page.tables.loops import loops_table
from faultweb.event_page.tables.methods import methods_table
from faultweb.event_page.tables.phasors import phasors_table
from faultweb.event_page.tables.profile import profile_table
from faultweb.event_page.tables.waveforms import waveforms_table

TABLES: dict[str, Callable[..., Table]] = {
    "methods": methods_table,
    "likelihood": likelihood_table,
    "waveforms": waveforms_table,
    "phasors": phasors_table,
    "convergence": convergence_table,
    "profile": profile_table,
    "loops": loops_table,
    "locus": locus_table,
    "comparison": comparison_table,
}


def options_of(name: str) -> list[str]:
    """A table's choices are its function's parameters after the evidence."""
    return list(signature(TABLES[name]).parameters)[1:]


def make_table(name: str, evidence: Evidence, query: Mapping[str, Any]) -> Table:
    """Raises InputError for a choice that can't be, and NoEvidenceError where the analysis lacks the data."""
    choices = read_choices(query, options_of(name))
    return TABLES[name](evidence, **{key: value for key, value in choices.items() if key not in COMMON})
