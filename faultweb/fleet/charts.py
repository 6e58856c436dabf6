"""The fleet's plots. Each bar leads to its events."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils import timezone
from django.utils.text import Truncator

from faultweb.fleet.models import Measure
from faultweb.fleet.periods import Period
from faultweb.fleet.summary import Bar, Summary

LINES_PLOTTED = 12
RATE = "Faults for each 100 km and year"


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    measure: Measure
    period: Period
    bars: Sequence[Bar]
    empty: str
    """What to say when nothing is counted."""
    axis: str = ""
    """What the labels are, where they are not names. Names get level bars."""
    unit: str = RATE

    @property
    def has_rates(self) -> bool:
        return self.unit == RATE

    def link(self, bar: Bar) -> str:
        asked = {"date_from": self.period.first, "date_to": self.period.last, "measure": self.measure}
        query = urlencode(asked | {"key": bar.keys, "chart": self.name}, doseq=True)
        return f"{reverse('fleet:events')}?{query}"

    def rows(self) -> list[tuple[Bar, str]]:
        return [(bar, self.link(bar)) for bar in self.bars if bar.count]

    def figure(self) -> dict[str, Any] | None:
        if not any(bar.count for bar in self.bars):
            return None
        along, across = ("x", "y") if self.axis else ("y", "x")
        # Plotly reads tags in a label, and would join two lines of one name.
        labels = [html.escape(Truncator(bar.label).chars(30), quote=False) for bar in self.bars]
        trace = {
            "type": "bar",
            "orientation": "v" if self.axis else "h",
            along: list(range(len(labels))),
            across: [(bar.rate or 0) if self.has_rates else bar.count for bar in self.bars],
            "customdata": [self.link(bar) for bar in self.bars],
            "hovertext": [f"{html.escape(bar.label, quote=False)}: {bar.count}" for bar in self.bars],
            "hoverinfo": "text",
            "marker": {"color": "var(--danger)" if self.measure == Measure.VERDICT else "var(--accent)"},
        }
        names = {"tickvals": trace[along], "ticktext": labels, "fixedrange": True, "showgrid": False}
        names |= {"title": {"text": self.axis}} if self.axis else {"autorange": "reversed"}
        sizes: dict[str, Any] = {"title": {"text": self.unit}, "fixedrange": True, "rangemode": "tozero"}
        if not self.has_rates and max(bar.count for bar in self.bars) < 6:
            sizes["dtick"] = 1
        layout = {
            f"{along}axis": names | {"zeroline": False},
            f"{across}axis": sizes,
            "height": 260 if self.axis else max(130, 70 + 22 * len(labels)),
            "margin": {"l": 52, "r": 16, "t": 8, "b": 40},
        }
        return {"data": [trace], "layout": layout, "config": {"displayModeBar": False}}


def charts_of(summary: Summary) -> list[Chart]:
    def chart(
        name: str, title: str, measure: Measure, bars: Sequence[Bar], empty: str = "", **more: str
    ) -> Chart:
        return Chart(name, title, measure, summary.period, bars, empty or "No faults in this period.", **more)

    zone = timezone.get_current_timezone_name()
    return [
        chart("line", "Lines that fault most", Measure.LINE, summary.by_line()[:LINES_PLOTTED]),
        chart("cause", "By cause", Measure.CAUSE, summary.by_cause()),
        chart("month", "By month", Measure.TIME, summary.by_month(), axis="Month"),
        chart("hour", "By hour", Measure.TIME, summary.by_hour(), axis=f"Hour, {zone}"),
        chart(
            *("clearing", "Clearing times", Measure.CLEARING, summary.by_clearing_time()),
            "No record in this period lasts until its fault was cleared.",
            axis="From inception to clearing (ms)",
            unit="Faults",
        ),
        chart(
            *("miss", "How near the answers were", Measure.MISS, summary.by_miss()),
            "Record what crews find, on each event's page, and the answers are scored here.",
            axis="From the answer to the crew's finding (km)",
            unit="Findings",
        ),
        chart(
            *("reclose", "Recloses", Measure.RECLOSE, summary.by_reclose()),
            "No record in this period shows a reclose.",
            unit="Faults",
        ),
        chart(
            *("verdict", "Misoperations", Measure.VERDICT, summary.by_verdict()),
            "None in this period.",
            unit="Line ends",
        ),
    ]
