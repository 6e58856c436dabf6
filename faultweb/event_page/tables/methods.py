"""Every method's estimate beside the answer, and what the relays said."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from pydantic import Field

from faultweb.event_page.evidence import Document, Evidence
from faultweb.event_page.tables.common import RuledTable, Table, scale_of
from faultweb.event_page.tables.readings import RelayReadings, relay_readings
from faultweb.events.models import Record
from locator import Location, RelayReading
from locator.line import setting_differences
from locator.methods import METHOD_HELP, METHOD_LABELS, MethodEstimate
from locator.records import RelaySettings

LABELS = METHOD_LABELS | {"wave_two_end": "Travelling wave, two-ended", "wave_one_end": "Travelling wave"}
HELP = METHOD_HELP | {
    "wave_two_end": "The difference between the first wave's arrivals at the two ends.",
    "wave_one_end": "The time between the first wave and its reflection from the fault.",
}
STATUS_WORDS = {"external": "Outside the line", "no_fault": "No fault", "undetermined": "Not located"}


class AnswerPlace(Table):
    distance: float
    low: float
    high: float
    section: list[str]


class NamedMethod(Table):
    method: str
    label: str
    terminal: str | None = Field(description="The end that a one-ended method used.")
    sequence: str | None

    @property
    def short_label(self) -> str:
        """For the edge of a plot."""
        return self.label.replace(" two-ended,", ",").removesuffix(" sequence" if self.sequence else "")

    @property
    def help(self) -> str:
        return HELP.get(self.method, "")


class MethodRow(NamedMethod):
    distance: float | None
    section: list[str] | None
    off_answer: float | None = Field(description="How much farther than the answer it reads.")
    on_other_branch: bool = Field(description="Then `off_answer` is the way along the line between the two.")
    note: str | None
    reason: str | None = Field(description="Why it gives no distance.")


class SettingRow(Table):
    label: str
    relay: float
    stored: float
    unit: str
    percent: float | None

    @property
    def symbol(self) -> str:
        return "Ω" if self.unit == "ohm" else self.unit


class RelayRow(Table):
    terminal: str
    record: str
    fault_type: str | None
    reading: float | None = Field(description="As the relay printed it, from its own terminal.")
    reading_unit: str | None
    distance: float | None
    off_answer: float | None
    has_settings: bool = Field(description="Whether the record gives the relay's line settings.")
    differences: list[SettingRow] = Field(description="Settings that differ from the line as analysed.")


class MethodsTable(RuledTable):
    answer: AnswerPlace | None
    methods: list[MethodRow]
    relays: list[RelayRow]
    readings: RelayReadings

    @property
    def located(self) -> list[MethodRow]:
        """Those that use every end come first."""
        rows = [row for row in self.methods if row.distance is not None]
        return sorted(rows, key=lambda row: row.terminal is not None)

    @property
    def silent(self) -> list[MethodRow]:
        return [row for row in self.methods if row.distance is None]

    @property
    def glossary(self) -> dict[str, str]:
        return {LABELS[row.method]: row.help for row in self.methods if row.help}


def methods_table(evidence: Evidence) -> MethodsTable:
    """Every method's estimate, and each relay's own, with its settings against the line."""
    return MethodsTable(
        **scale_of(evidence),
        answer=answer_place(evidence),
        methods=method_rows(evidence),
        relays=_relay_rows(evidence),
        readings=relay_readings(evidence),
    )


def answer_place(evidence: Evidence, location: Location | None = None) -> AnswerPlace | None:
    ruler, location = evidence.ruler, location or evidence.location
    if location is None or (distance := ruler.place(location)) is None:
        return None
    low, high = ruler.interval(location)
    return AnswerPlace(distance=distance, low=low, high=high, section=list(location.section))


def naming(method: MethodEstimate) -> dict[str, Any]:
    """The fields of a `NamedMethod`."""
    name = LABELS.get(method.method, method.method.replace("_", " ").capitalize())
    parts = (
        name,
        method.sequence and f"{method.sequence} sequence",
        (method.variant or "").replace("_", " "),
    )
    label = ", ".join(filter(None, parts))
    return {"method": method.method, "label": label, "terminal": method.terminal, "sequence": method.sequence}


def method_rows(evidence: Evidence) -> list[MethodRow]:
    ruler = evidence.ruler
    return [
        MethodRow(
            **naming(method),
            distance=ruler.place(method),
            section=list(method.section) if method.section else None,
            off_answer=ruler.offset(method, evidence.location),
            on_other_branch=ruler.on_other_branch(method, evidence.location),
            note=method.note,
            reason=method.reason,
        )
        for method in evidence.result.methods
    ]


def by_name(rows: list[MethodRow]) -> dict[tuple[str, str | None, int], MethodRow]:
    """By label, terminal and number: a feeder has several candidates of one name."""
    seen: Counter[tuple[str, str | None]] = Counter()
    named = {}
    for row in rows:
        seen[row.label, row.terminal] += 1
        named[row.label, row.terminal, seen[row.label, row.terminal]] = row
    return named


def _relay_rows(evidence: Evidence) -> list[RelayRow]:
    entries = [entry for entry in evidence.analysis.records if not entry["is_parallel"]]
    stored = Record.objects.filter(pk__in=[entry["record"] for entry in entries])
    reports = dict(stored.values_list("pk", "relay"))
    rows = [_relay_row(evidence, each["terminal"], each["name"], reports[each["record"]]) for each in entries]
    return [row for row in rows if row.has_settings or row.reading is not None or row.fault_type]


def _relay_row(evidence: Evidence, terminal: str, record: str, report: Document | None) -> RelayRow:
    settings = RelaySettings(**(report or {}).get("settings", {}))
    differences = setting_differences(evidence.line, terminal, settings)
    own = (each for each in evidence.result.relays if (each.terminal, each.record) == (terminal, record))
    relay = next(own, RelayReading(terminal, record, None, None, None, None))
    return RelayRow(
        **asdict(relay) | {"distance": evidence.ruler.place(relay), "reading_unit": relay.unit},
        off_answer=None if evidence.ruler.forks else evidence.ruler.offset(relay, evidence.location),
        has_settings=settings.x1 is not None,
        differences=[SettingRow.model_validate(each, from_attributes=True) for each in differences],
    )
