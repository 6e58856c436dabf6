"""The fleet's figures for a period."""

import calendar
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from django.utils import timezone

from faultweb.dispatch.models import CauseCode
from faultweb.events.verdicts import VerdictKind
from faultweb.fleet.marks import CLEARING_MS, MISS_M, NO_CAUSE
from faultweb.fleet.models import Concern, Measure
from faultweb.fleet.periods import Period
from faultweb.network.models import Line
from locator.line import METRES_PER_UNIT
from locator.protection import MISOPERATIONS


@dataclass(frozen=True)
class Bar:
    """`keys` find its events. `rate` is in faults for each 100 km and year."""

    label: str
    count: int
    keys: Sequence[str]
    rate: float | None = None


def _rate(count: int, km_years: float) -> float | None:
    return 100 * count / km_years if km_years else None


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None


class Summary:
    """Each line counts for the whole period, and an archived one only if it faulted in it."""

    def __init__(self, period: Period) -> None:
        self.period, self.counts = period, period.counts()
        columns = ("pk", "name", "total_length", "length_unit", "archived_at")
        self._lines = {
            str(pk): (name, length * METRES_PER_UNIT[unit] / 1000)
            for pk, name, length, unit, archived_at in Line.objects.values_list(*columns)
            if not archived_at or str(pk) in self.counts[Measure.LINE]
        }
        self.lines = len(self._lines)
        self.length_km = sum(length_km for _, length_km in self._lines.values())
        self.faults = self.counts[Measure.LINE].total()
        self.rate = _rate(self.faults, self.length_km * period.years)

        recloses, verdicts, tested = (
            self.counts[key] for key in (Measure.RECLOSE, Measure.VERDICT, Measure.INTERVAL)
        )
        self.recloses, self.reclose_success = recloses.total(), _share(recloses["held"], recloses.total())
        self.misoperations = sum(verdicts[kind] for kind in MISOPERATIONS)
        self.operations = self.misoperations + verdicts[VerdictKind.CORRECT]
        self.findings, self.intervals_held = tested.total(), _share(tested["held"], tested.total())

    def by_line(self) -> list[Bar]:
        """The highest rate first."""
        bars = [
            Bar(self._lines[pk][0], count, [pk], _rate(count, self._lines[pk][1] * self.period.years))
            for pk, count in self.counts[Measure.LINE].items()
            if pk in self._lines
        ]
        return sorted(bars, key=lambda bar: (-(bar.rate or 0), bar.label))

    def by_cause(self) -> list[Bar]:
        labels = {NO_CAUSE: "Not recorded", **dict(CauseCode.choices)}
        return [
            Bar(str(labels.get(code, code)), count, [code], _rate(count, self.length_km * self.period.years))
            for code, count in self.counts[Measure.CAUSE].most_common()
        ]

    def by_month(self) -> list[Bar]:
        """Each month's rate is for the time that the period spends in it."""
        years = self.period.years_in_each_month()
        groups = self._times(lambda month, hour: month)
        return [
            Bar(calendar.month_abbr[month], count, keys, _rate(count, self.length_km * years[month]))
            for month in sorted(years)
            for count, keys in [groups[month]]
        ]

    def by_hour(self) -> list[Bar]:
        """In the viewer's time zone, with the offset that it has in the middle of each month."""

        def local_hour(month: int, hour: int) -> int:
            return timezone.localtime(datetime(self.period.last.year, month, 15, hour, tzinfo=UTC)).hour

        groups, km_years = self._times(local_hour), self.length_km * self.period.years / 24
        return [Bar(f"{hour:02}", *groups[hour], _rate(groups[hour][0], km_years)) for hour in range(24)]

    def _times(self, group_of: Callable[[int, int], int]) -> dict[int, tuple[int, list[str]]]:
        groups: dict[int, tuple[int, list[str]]] = defaultdict(lambda: (0, []))
        for key, count in sorted(self.counts[Measure.TIME].items()):
            group = group_of(int(key[:2]), int(key[3:]))
            groups[group] = (groups[group][0] + count, [*groups[group][1], key])
        return groups

    def by_reclose(self) -> list[Bar]:
        return _labelled(self.counts[Measure.RECLOSE], {"held": "Held", "failed": "Failed"})

    def by_clearing_time(self) -> list[Bar]:
        return _labelled(self.counts[Measure.CLEARING], _ranges(CLEARING_MS, 1))

    def by_verdict(self) -> list[Bar]:
        wrong = {kind.value: str(kind.label) for kind in VerdictKind if kind in MISOPERATIONS}
        return _labelled(self.counts[Measure.VERDICT], wrong)

    def by_miss(self) -> list[Bar]:
        return _labelled(self.counts[Measure.MISS], _ranges(MISS_M, 1000))

    def concerns(self, most: int) -> dict[Concern.Kind, list[Concern]]:
        """The weightiest of each kind whose events reach into the period."""
        start, end = self.period.moments
        within = Concern.objects.filter(last_at__gte=start, first_at__lte=end).select_related("line")
        return {kind: list(within.filter(kind=kind).defer("line__imported")[:most]) for kind in Concern.Kind}


def _labelled(counts: Counter[str], labels: Mapping[str, str]) -> list[Bar]:
    return [Bar(label, counts[key], [key]) for key, label in labels.items()]


def _ranges(edges: Sequence[int], unit: int) -> dict[str, str]:
    ends: Iterable[str] = (*(f" to {edge / unit:g}" for edge in edges[1:]), " or more")
    return {str(edge): f"{edge / unit:g}{end}" for edge, end in zip(edges, ends, strict=True)}
