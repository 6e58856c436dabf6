"""Where a file speaks against the place that was chosen or remembered for it."""

import re
from collections.abc import Iterable
from contextlib import suppress

from faultweb.events.intake.delivery import Delivery
from faultweb.events.intake.identity import RecordIdentity
from faultweb.events.intake.storing import Arrival
from faultweb.events.lines import parsed
from faultweb.events.models import Placement, Record
from faultweb.events.pairing.neighbourhood import facts_of
from faultweb.events.pairing.waveforms import WaveformComparer
from faultweb.network.models import RecorderInput, Terminal
from locator import InputError
from locator.pairing import CLOCK_ERROR_S, DOUBTFUL_DRIFT_S, is_same_moment, show_one_end

_ANOTHER_END = "It may be from another end."


def terminals_named_instead(
    terminal: Terminal, known: RecorderInput | None, identity: RecordIdentity
) -> list[Terminal]:
    """The terminals at the file's own station, if that is not `terminal` and nobody has vouched for this.

    A choice on the upload page outlasts the files that it was made for, so it is doubted across lines too.
    A program's choice is made for these files, and stands.
    """
    delivery = identity.delivery
    is_told, is_page = bool(delivery.terminal), delivery.origin == Record.Origin.BROWSER
    if not identity.station_keys or identity.is_from(terminal.name) or (is_told and not is_page):
        return []
    terminals = Terminal.objects.filter(line__archived_at=None)
    if any(map(identity.is_from, parsed(terminal.line).model.terminal_names)):
        terminals = terminals.filter(line=terminal.line)
    elif known or not is_told:
        return []
    # An input with no records was entered on the recorder's page.
    if known and (known.placements.filter(is_confirmed=True).exists() or not known.placements.exists()):
        return []
    named = [pk for pk, name in terminals.values_list("pk", "name") if identity.is_from(name)]
    return list(terminals.filter(pk__in=named).select_related("line"))


def has_other_channels(known: RecorderInput, identity: RecordIdentity) -> bool:
    """Whether the file has none of the current channels that this input's records of its format had."""
    row = identity.row
    if row.is_wave or row.is_typed or known.setup.get("channels"):
        return False
    last_survey = getattr(known, "last_survey", None) or {}
    if any(map(identity.has_channel, last_survey.get("current_channels", ()))):
        return False
    family = re.split(r" \d", row.format)[0]  # Without COMTRADE's year and encoding.
    alike = Placement.objects.filter(
        recorder_input=known, record__is_wave=False, record__format__startswith=family
    )
    seen = list(alike.values_list("survey__current_channels", flat=True))
    names = [name for each in seen for name in each or ()]
    if None in seen:  # Records that an earlier version stored.
        with suppress(InputError, FileNotFoundError):
            names += RecordIdentity(Arrival(alike.earliest("pk").record), Delivery()).current_channels
    return bool(names) and not any(map(identity.has_channel, set(names)))


def other_end(
    placement: Placement, others: Iterable[Placement], comparer: WaveformComparer, delivery: Delivery
) -> str:
    """Why a record may be from another end than one already at its terminal, as with relays of one name."""
    row, own, was_told = placement.record, facts_of(placement), bool(delivery.terminal)
    # In a storm, two faults minutes apart can fit as two ends by chance. A program's word outweighs that.
    is_vouched_for = was_told and delivery.origin != Record.Origin.BROWSER
    window_s = CLOCK_ERROR_S if is_vouched_for else DOUBTFUL_DRIFT_S
    for other in others:
        its, its_row = facts_of(other), other.record
        is_near = abs(own.time_s - its.time_s) <= window_s or not (own.is_dated and its.is_dated)
        if not (is_near and its.terminal == own.terminal and own.has_phasors and its.has_phasors):
            continue
        if row.is_typed or its_row.fingerprint == row.fingerprint or show_one_end(own, its):
            continue
        if own.fault_type and own.fault_type == its.fault_type and comparer.show_two_ends(placement, other):
            return f"Its waveforms and those of {other} fit one fault seen from two ends. {_ANOTHER_END}"
        was_cut_off = its_row.clock_time == row.clock_time and its_row.samples < row.samples
        is_namesake = its.recorder == own.recorder and its_row.format == row.format and not was_cut_off
        if is_namesake and is_same_moment(own, its) and not was_told:
            return f"{other} has the same recorder's name and time, but other waveforms. {_ANOTHER_END}"
    return ""
