"""Saving the correction that a warning offers, for the recorder that it is about."""

from dataclasses import dataclass

from django.db import transaction

from faultweb.accounts.conflicts import lock_row
from faultweb.accounts.models import User
from faultweb.event_page.evidence import Document, Evidence
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.network.models import Line, RecorderInput
from faultweb.network.services import save_setup
from faultweb.ui.notices import INFORMATIVE
from locator import InputError, Notice
from locator.records import RecorderSetup


@dataclass(frozen=True)
class Caution:
    """One of an analysis's warnings. `recorder_input` is set where its correction can be saved.

    `correction` has all that saving would change, and nothing else is saved.
    """

    index: int
    code: str
    message: str
    correction: Document
    recorder_input: RecorderInput | None

    @property
    def tone(self) -> str:
        return "info" if self.code in INFORMATIVE else "warning"

    @property
    def changes(self) -> str:
        return "; ".join(correction_words(*item) for item in self.correction.items())


def correction_words(role: str, correction: Document) -> str:
    source, scale, skew_us = correction.get("source"), correction.get("scale", 1), correction.get("skew_us")
    steps = [
        f"taken from {source}" if source and source != role else "",
        "reversed" if scale < 0 else "",
        f"multiplied by {abs(scale):.4g}" if abs(scale) != 1 else "",
        f"sampled {abs(skew_us):g} µs {'late' if skew_us > 0 else 'early'}" if skew_us else "",
    ]
    return f"{role} {' and '.join(filter(None, steps)) or 'as recorded'}"


def corrections_words(setup: Document) -> list[str]:
    return [correction_words(*item) for item in setup.get("corrections", {}).items()]


def cautions(evidence: Evidence) -> list[Caution]:
    return [
        Caution(index, each.code, each.message, _to_save(evidence, each, recorder_input), recorder_input)
        for index, each in enumerate(evidence.result.warnings)
        for recorder_input in [_input_to_correct(evidence, each)]
    ]


def _to_save(evidence: Evidence, warning: Notice, recorder_input: RecorderInput | None) -> Document:
    """The warning's own roles; and where that would store half of a trial swap, the other half too."""
    if recorder_input is None or not warning.correction:
        return {}
    stored = recorder_input.setup.get("corrections", {})
    if not RecorderSetup(corrections=stored | warning.correction).half_swaps():
        return warning.correction
    analysed = evidence.analysis.setups[str(recorder_input.pk)].get("corrections", {})
    swapped = [
        role
        for role in analysed | stored
        if analysed.get(role, {}).get("source") != stored.get(role, {}).get("source")
    ]
    return {role: analysed.get(role, {}) for role in swapped} | warning.correction


def _input_to_correct(evidence: Evidence, warning: Notice) -> RecorderInput | None:
    """None also where the recorder's channels have been chosen anew, so that the correction may not fit."""
    entry = evidence.entry_of(warning.terminal, warning.record)
    if entry is None or not warning.correction:
        return None
    recorder_input = (
        RecorderInput.objects.select_related("recorder", "terminal__line").filter(pk=entry["feed"]).first()
    )
    analysed = evidence.analysis.setups[str(entry["feed"])]
    return (
        recorder_input
        if recorder_input and recorder_input.setup.get("channels", {}) == analysed.get("channels", {})
        else None
    )


@transaction.atomic
def save_correction(event: Event, evidence: Evidence, index: int, user: User) -> RecorderInput:
    """Store warning `index`'s correction with its recorder, and have the event analysed with it."""
    lock_row(Line, event.line_id)
    if evidence.analysis.pk != event.current_analysis_id:
        raise InputError("a newer analysis has replaced this one; use its warnings", place="analysis")
    caution = next((each for each in cautions(evidence) if each.index == index), None)
    if caution is None or caution.recorder_input is None:
        raise InputError("no such warning offers a correction that can be saved", place="warning")
    setup = caution.recorder_input.setup
    corrections = setup.get("corrections", {}) | caution.correction
    save_setup(caution.recorder_input, setup | {"corrections": corrections}, user)
    request_analysis(event, user=user)
    return caution.recorder_input
