"""The stored network: stations, lines with their parts, what joins them, and the recorders that watch them.

Rows are written through `faultweb.network.services`, which checks a line as a whole and logs the change.
Every `distance` runs along the conductor from the line's first terminal, in the line's unit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, ClassVar

from django.db import models
from django.urls import reverse

from faultweb.prepared import prepared
from locator.line import Line as LocatorLine
from locator.records import RecorderSetup

NAME_LENGTH = 200


class LineQuerySet(models.QuerySet["Line"]):
    def active(self) -> LineQuerySet:
        return self.filter(archived_at__isnull=True)

    def matching(self, words: str) -> LineQuerySet:
        """The lines that have each word in their name, their asset ID or a terminal's name."""
        lines = self
        for word in words.replace("\0", " ").split()[:10]:
            at_terminal = Terminal.objects.filter(name__icontains=word).values("line_id")
            named = models.Q(name__icontains=word) | models.Q(options__asset_id__icontains=word)
            lines = lines.filter(named | models.Q(pk__in=at_terminal))
        return lines


class StationQuerySet(models.QuerySet["Station"]):
    def matching(self, words: str) -> StationQuerySet:
        """The stations that have each word in a name or in their asset ID."""
        stations = self
        for word in words.replace("\0", " ").split()[:10]:
            spelt = models.Q(pk__in=Spelling.objects.filter(name__icontains=word).values("station_id"))
            own = (models.Q(**{f"{key}__icontains": word}) for key in ("name", "substation", "asset_id"))
            stations = stations.filter(models.Q(spelt, *own, _connector=models.Q.OR))
        return stations


class Station(models.Model):
    """One bus, at one voltage. A terminal that names a new one makes it."""

    name = models.CharField(max_length=NAME_LENGTH, unique=True)
    voltage_kv = models.FloatField(null=True, blank=True)
    substation = models.CharField(
        max_length=NAME_LENGTH, blank=True, db_index=True, help_text="Groups the buses of one site."
    )
    latitude = models.FloatField(null=True, blank=True, help_text="Degrees north, WGS 84.")
    longitude = models.FloatField(null=True, blank=True, help_text="Degrees east, WGS 84.")
    asset_id = models.CharField(max_length=NAME_LENGTH, blank=True)
    source = models.JSONField(
        null=True, blank=True, help_text="All that feeds the bus, other than what the grid lists."
    )
    updated_at = models.DateTimeField(auto_now=True)

    objects = StationQuerySet.as_manager()

    FILE_KEYS = ("name", "source", "voltage_kv", "substation", "latitude", "longitude", "asset_id")

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("network:station", args=[self.pk])

    def to_file(self) -> dict[str, Any]:
        return {key: value for key in self.FILE_KEYS if (value := getattr(self, key)) not in (None, "")}


class Spelling(models.Model):
    """A name that a station had, or was merged from. Lines and files that use it still find the station."""

    name = models.CharField(max_length=NAME_LENGTH, unique=True)
    station = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="spellings")

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name


class Line(models.Model):
    """A line. Deleting one archives it, so that its events and its log stay."""

    name = models.CharField(max_length=NAME_LENGTH, db_index=True)
    frequency_hz = models.FloatField()
    voltage_kv = models.FloatField()
    length_unit = models.CharField(max_length=2, choices=[("km", "km"), ("mi", "mi")])
    total_length = models.FloatField(default=0, help_text="Sum of the sections' lengths, in the line's unit.")
    options = models.JSONField(default=dict, blank=True, help_text="The line file's other top-level keys.")
    imported = models.JSONField(
        null=True, blank=True, help_text="The line file as the last import of a network model gave it."
    )
    revision = models.PositiveIntegerField(default=1, help_text="Counts the edits of the line.")
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)
    archived_at = models.DateTimeField(null=True, blank=True)

    objects = LineQuerySet.as_manager()

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("network:line", args=[self.pk])

    @property
    def asset_id(self) -> str:
        return str(self.options.get("asset_id", ""))

    def to_file(self, *, route: bool = True) -> dict[str, Any]:
        """The line file. Without `route` it leaves out towers and switches, which no method needs."""
        document: dict[str, Any] = {
            "name": self.name,
            "frequency_hz": self.frequency_hz,
            "voltage_kv": self.voltage_kv,
            "length_unit": self.length_unit,
            **self.options,
            "terminals": [terminal.to_file() for terminal in self._parts("terminals")],
            "sections": [section.to_file() for section in self._parts("sections")],
        }
        for key in ("towers", "switches", "indicators") if route else ("indicators",):
            if markers := [marker.to_file() for marker in self._parts(key)]:
                document[key] = markers
        return document

    def to_locator(self, *, route: bool = True) -> LocatorLine:
        return LocatorLine.from_dict(self.to_file(route=route))

    def _parts(self, relation: str) -> Iterable[Any]:
        fetched = getattr(self, "_prefetched_objects_cache", {})
        return fetched[relation] if relation in fetched else parts_of_line(relation)(self.pk)


@cache
def parts_of_line(relation: str) -> Callable[[int], list[Any]]:
    """Gives a line's rows of one kind, such as its terminals, by the line's id."""
    model: Any = Line._meta.get_field(relation).related_model
    return prepared(lambda line: model.objects.filter(line=line))


class PresentManager(models.Manager[Any]):
    """Hides rows that were removed, and are kept only because past events refer to them."""

    def get_queryset(self) -> models.QuerySet[Any]:
        return super().get_queryset().filter(removed_at__isnull=True)


class Terminal(models.Model):
    """A measured end of a line. It keeps its id through edits, also when it is renamed."""

    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="terminals")
    name = models.CharField(max_length=NAME_LENGTH, db_index=True)
    station = models.ForeignKey(
        Station,
        null=True,
        on_delete=models.SET_NULL,
        related_name="terminals",
        help_text="Null once removed.",
    )
    position = models.PositiveIntegerField(default=0)
    constants = models.JSONField(
        default=dict, blank=True, help_text="The terminal's other keys in the line file."
    )
    removed_at = models.DateTimeField(null=True, blank=True)

    objects: ClassVar[PresentManager] = PresentManager()
    with_removed: ClassVar[models.Manager[Terminal]] = models.Manager()

    class Meta:
        ordering = ("line_id", "position")

    def __str__(self) -> str:
        return self.name

    def to_file(self) -> dict[str, Any]:
        return {"name": self.name, **self.constants}


class Section(models.Model):
    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="sections")
    position = models.PositiveIntegerField(default=0)
    start = models.CharField(max_length=NAME_LENGTH)
    end = models.CharField(max_length=NAME_LENGTH)
    length = models.FloatField()
    constants = models.JSONField(default=dict, help_text="The section's other keys in the line file.")

    class Meta:
        ordering = ("line_id", "position")

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"

    def to_file(self) -> dict[str, Any]:
        return {"from": self.start, "to": self.end, "length": self.length, **self.constants}


class CouplingQuerySet(models.QuerySet["Coupling"]):
    def active(self) -> CouplingQuerySet:
        return self.filter(first__archived_at=None, second__archived_at=None)

    def of(self, line: Line) -> CouplingQuerySet:
        return self.filter(models.Q(first=line) | models.Q(second=line))


class Coupling(models.Model):
    """The zero-sequence mutual impedance between stretches of two lines."""

    first = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="+")
    second = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="+")
    constants = models.JSONField(help_text="The coupling's other keys in the grid file.")
    updated_at = models.DateTimeField(auto_now=True)

    objects = CouplingQuerySet.as_manager()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{self.first} with {self.second}"

    def get_absolute_url(self) -> str:
        return reverse("network:coupling", args=[self.pk])


class Link(models.Model):
    """A tie or a transformer: what joins two stations, and is no line."""

    class Kind(models.TextChoices):
        TIE = "ties", "tie"
        TRANSFORMER = "transformers", "transformer"

    kind = models.CharField(max_length=12, choices=Kind, help_text="Its list in the grid file.")
    name = models.CharField(max_length=NAME_LENGTH)
    first = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="+")
    second = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="+")
    constants = models.JSONField(help_text="Its other keys in the grid file.")
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ("name", "id")
        constraints = (models.UniqueConstraint(fields=["kind", "name"], name="one_link_for_a_name"),)

    def __str__(self) -> str:
        return self.name

    def to_file(self) -> dict[str, Any]:
        return {"name": self.name, "stations": [self.first.name, self.second.name], **self.constants}


class Marker(models.Model):
    """Something with a name that stands at a place on a line."""

    name = models.CharField(max_length=NAME_LENGTH)
    section_from = models.CharField(max_length=NAME_LENGTH)
    section_to = models.CharField(max_length=NAME_LENGTH)
    distance = models.FloatField(help_text="Along the conductor from the first terminal, in the line's unit.")

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    @property
    def section(self) -> tuple[str, str]:
        return (self.section_from, self.section_to)

    def to_file(self) -> dict[str, Any]:
        return {"name": self.name, "section": list(self.section), "distance": self.distance}


class Tower(Marker):
    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="towers")
    latitude = models.FloatField(null=True, blank=True, help_text="Degrees north, WGS 84.")
    longitude = models.FloatField(null=True, blank=True, help_text="Degrees east, WGS 84.")

    class Meta:
        ordering = ("line_id", "distance", "id")
        indexes = (models.Index(fields=["line", "distance"]),)

    def to_file(self) -> dict[str, Any]:
        position = {} if self.latitude is None else {"latitude": self.latitude, "longitude": self.longitude}
        return super().to_file() | position


class Switch(Marker):
    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="switches")

    class Meta:
        ordering = ("line_id", "distance", "id")
        verbose_name_plural = "switches"


class Indicator(Marker):
    """A faulted-circuit indicator on a feeder."""

    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="indicators")

    class Meta:
        ordering = ("line_id", "distance", "id")


class ColumnMap(models.Model):
    """How to read one program's table of lines. It applies to every sheet that has these headings."""

    headings_key = models.CharField(max_length=64, unique=True)
    options = models.JSONField(help_text="The import's options, with its map of columns.")

    def __str__(self) -> str:
        return ", ".join(self.options.get("columns", {}))


class Recorder(models.Model):
    """A relay or fault recorder, as its files name it."""

    station = models.CharField(max_length=NAME_LENGTH, blank=True)
    device = models.CharField(max_length=NAME_LENGTH, blank=True)
    time_zone = models.CharField(
        max_length=64,
        blank=True,
        help_text="The zone its clock is set to, such as America/Chicago. Blank: unknown.",
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("station", "device")
        constraints = (models.UniqueConstraint(fields=["station", "device"], name="one_recorder_for_a_name"),)

    def __str__(self) -> str:
        return " / ".join(part for part in (self.station, self.device) if part) or "Unnamed recorder"

    def get_absolute_url(self) -> str:
        return reverse("network:recorder", args=[self.pk])


class InputManager(PresentManager):
    def active(self) -> models.QuerySet[RecorderInput]:
        """The inputs that take new records: those of lines that are not archived."""
        return self.filter(terminal__line__archived_at__isnull=True)


class Feed(models.Model):
    """A recorder input: the channels on which a recorder measures at a terminal, and their corrections."""

    recorder = models.ForeignKey(Recorder, on_delete=models.PROTECT, related_name="inputs")
    terminal = models.ForeignKey(Terminal, on_delete=models.CASCADE, related_name="inputs")
    setup = models.JSONField(
        default=dict, blank=True, help_text="Channel choice and per-channel corrections."
    )
    is_parallel = models.BooleanField(
        default=False, help_text="It records the coupled circuit at this terminal."
    )
    removed_at = models.DateTimeField(null=True, blank=True)

    objects: ClassVar[InputManager] = InputManager()
    with_removed: ClassVar[models.Manager[RecorderInput]] = models.Manager()

    class Meta:
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(
                fields=["recorder", "terminal", "is_parallel"],
                condition=models.Q(removed_at__isnull=True),
                name="one_feed_for_a_recorder_and_terminal",
            ),
        )

    def __str__(self) -> str:
        return f"{self.recorder} at {self.terminal}"

    def get_absolute_url(self) -> str:
        return reverse("network:input", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return not (self.removed_at or self.terminal.line.archived_at)

    def recorder_setup(self) -> RecorderSetup:
        """The setup to read this input's records with, in the recorder's time zone."""
        zone = {"time_zone": self.recorder.time_zone} if self.recorder.time_zone else {}
        return RecorderSetup.model_validate(self.setup | zone)


# Django names the table, the content type and the backup's member after the class, and stored names stay.
RecorderInput = Feed
