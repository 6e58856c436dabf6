"""The residual current, 3 I0, where it must stand in for phases that were not recorded."""

from __future__ import annotations

import re

import numpy as np

from locator.records.channels.measures import Gauge, summed
from locator.records.channels.sets import LETTER_SCHEMES, NUMBERS, PhaseSet, Term, phase_marks
from locator.records.channels.units import fold, quantity_of
from locator.records.record import AnalogChannel

_RESIDUAL = re.compile(
    r"(?<![A-Z\d])(I[ _]?(R|G|N|E|RES|GND)|3I[0O]|RESIDUAL|NEUTRAL|GROUND|EARTH)(?![A-Z\d])"
)


def residual_channel(channels: list[AnalogChannel]) -> AnalogChannel | None:
    """The one current that is named as a residual. Beside an IS or an IY, IR is the phase R instead."""
    names = {channel: fold(channel.name) for channel in channels if quantity_of(channel) == "I"}
    taken = {
        re.sub(r"(?<=I)[STYW](?![A-Z])", "R", name) for name in names.values() if not _RESIDUAL.search(name)
    }
    found = [channel for channel, name in names.items() if _RESIDUAL.search(name) and name not in taken]
    return found[0] if len(found) == 1 else None


def completed_set(channels: list[AnalogChannel], gauge: Gauge) -> list[PhaseSet]:
    """Two phases' currents, with the third as the residual less those two. Empty if there are none such."""
    residual = residual_channel(channels)
    pair = [channel for channel in channels if quantity_of(channel) == "I" and channel is not residual]
    if residual is None or len(pair) != 2:
        return []
    for scheme in (*LETTER_SCHEMES, NUMBERS):
        first, second = (dict(phase_marks(fold(channel.name), scheme, False)) for channel in pair)
        for stem in sorted(first.keys() & second.keys()):
            phases: list[tuple[Term, ...]] = [_third_phase(residual, pair, gauge)] * 3
            phases[first[stem]], phases[second[stem]] = ((1, pair[0]),), ((1, pair[1]),)
            return [PhaseSet("I", tuple(phases), stem)]
    return []


def _third_phase(residual: AnalogChannel, pair: list[AnalogChannel], gauge: Gauge) -> tuple[Term, ...]:
    """Some makers count the residual the other way. This phase would then show twice a fault's current."""
    usual, reverse = (((sign, residual), (-1, pair[0]), (-1, pair[1])) for sign in (1, -1))
    usual_a, reverse_a = (np.nanstd(summed(terms, gauge.rows)) for terms in (usual, reverse))
    return reverse if reverse_a < 0.6 * usual_a else usual
