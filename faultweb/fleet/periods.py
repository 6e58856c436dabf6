"""A period of whole days in UTC, and the fewest years, months and days that make it up."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from django.db.models import Q, Sum
from django.utils import timezone

from faultweb.fleet.models import Fault, Tally

DAYS_A_YEAR = 365.25
DAY = timedelta(days=1)


def starts_of(day: date) -> dict[str, date]:
    return {"year": day.replace(month=1, day=1), "month": day.replace(day=1), "day": day}


def _next_start(day: date, span: str) -> date:
    if span == "year":
        return date(day.year + 1, 1, 1)
    return (day.replace(day=28) + 4 * DAY).replace(day=1) if span == "month" else day + DAY


class Period(NamedTuple):
    first: date
    last: date

    @classmethod
    def of(cls, first: date | None, last: date | None) -> "Period":
        """With no start, from the first fault. With no dates at all, the last 12 months if they hold any."""
        today = timezone.now().date()
        recent = cls(today - 364 * DAY, today)
        if not (first or last) and Fault.objects.filter(occurred_at__range=recent.moments).exists():
            return recent
        last = last or max(today, first or today)
        times = Fault.objects.order_by("occurred_at").values_list("occurred_at", flat=True)
        return cls(first or min((times.first() or timezone.now()).astimezone(UTC).date(), last), last)

    @property
    def years(self) -> float:
        return ((self.last - self.first).days + 1) / DAYS_A_YEAR

    @property
    def moments(self) -> tuple[datetime, datetime]:
        return datetime.combine(self.first, time.min, UTC), datetime.combine(self.last, time.max, UTC)

    def _pieces(self, spans: tuple[str, ...]) -> Iterator[tuple[str, date, date]]:
        day = self.first
        while day <= self.last:
            starts = starts_of(day)
            span = next(s for s in spans if starts[s] == day and _next_start(day, s) - DAY <= self.last)
            yield span, day, (day := _next_start(day, span))

    def years_in_each_month(self) -> dict[int, float]:
        """How much of the period falls in January, in February, and so on."""
        days = Counter[int]()
        for _, start, end in self._pieces(("month", "day")):
            days[start.month] += (end - start).days
        return {month: count / DAYS_A_YEAR for month, count in days.items()}

    def counts(self, measure: str = "") -> dict[str, Counter[str]]:
        """By measure and key."""
        runs: list[tuple[str, date, date]] = []
        for span, start, _ in self._pieces(("year", "month", "day")):
            runs.append((span, runs.pop()[1] if runs and runs[-1][0] == span else start, start))
        within = Q(*(Q(span=span, start__range=ends) for span, *ends in runs), _connector=Q.OR)
        tallies = Tally.objects.filter(within, **({"measure": measure} if measure else {}))
        found: dict[str, Counter[str]] = defaultdict(Counter)
        for name, key, count in tallies.values_list("measure", "key").annotate(Sum("count")):
            if count:
                found[name][key] = count
        return found
