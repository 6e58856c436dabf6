"""Saying which of a record's channels are a line's. It is remembered for the recorder."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied

from faultweb.accounts.models import User
from faultweb.accounts.roles import Role, refusal
from faultweb.event_page.records.loading import samples_of
from faultweb.events.intake import assign
from faultweb.events.models import Placement, Record
from faultweb.network.models import RecorderInput, Terminal
from faultweb.network.services import check_setup
from locator import InputError
from locator.records import RecorderSetup, select_circuit

Document = dict[str, Any]


def choose_circuit(
    row: Record,
    terminal: Terminal,
    channels: Mapping[Any, list[str]],
    user: User,
    *,
    is_parallel: bool = False,
    ct_ratio: float | None = None,
    vt_ratio: float | None = None,
) -> Placement | None:
    """A dispatcher may answer the question once. To change the answer, or give ratios, takes an engineer."""
    samples = samples_of(row)
    asked = RecorderSetup.model_validate(check_setup({"channels": dict(channels)}))
    if not asked.channels.keys() - {"IP"}:
        raise InputError("choose three currents or three voltages", place="channels")
    circuit = select_circuit(samples.with_setup(asked), terminal.line.voltage_kv)
    recorder_input = RecorderInput.objects.filter(
        recorder=row.recorder, terminal=terminal, is_parallel=is_parallel
    ).first()
    before: Document = recorder_input.setup if recorder_input else terminal.constants.get("setup", {})
    is_same = _channels_in_use(row, terminal, before) == circuit.channels
    is_change = (
        ct_ratio or vt_ratio or (not is_same and (before.get("channels") or before.get("corrections")))
    )
    if is_change and not user.has_role(Role.ENGINEER):
        raise PermissionDenied(refusal(Role.ENGINEER))
    # A correction mends one CT's wiring, and would spoil another's.
    corrections = dict(before.get("corrections", {})) if is_same else {}
    for role in circuit.channels:
        if ratio := ct_ratio if role.startswith("I") else vt_ratio:
            kept = corrections.get(role, {})
            corrections[role] = kept | {"scale": ratio if kept.get("scale", 1) > 0 else -ratio}
    setup = {"channels": circuit.channels, "corrections": corrections}
    setup |= {"digitals": before.get("digitals", {})} if is_same else {}
    return assign(row, terminal, user, setup=setup, is_parallel=is_parallel)


def _channels_in_use(row: Record, terminal: Terminal, setup: Document) -> Document | None:
    try:
        samples = samples_of(row).with_setup(RecorderSetup.model_validate(setup))
        return {
            str(role): names
            for role, names in select_circuit(samples, terminal.line.voltage_kv).channels.items()
        }
    except InputError:
        return None
