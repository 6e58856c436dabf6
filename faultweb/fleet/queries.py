"""What the fleet's pages and routes are asked for."""

from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import QuerySet

from faultweb.fleet import counting
from faultweb.fleet.models import Fault
from faultweb.fleet.periods import Period
from locator import InputError

# What a page spends on events that changed since the last sweep.
CATCH_UP_S = 0.5
LIMITS = [MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(2200, 1, 1))]


class PeriodForm(forms.Form):
    """Making one brings the counts up to date, as far as that is quick."""

    date_from, date_to = (
        forms.DateField(
            label=label, required=False, validators=LIMITS, widget=forms.DateInput({"type": "date"})
        )
        for label in ("From", "To")
    )

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.is_current = counting.catch_up(CATCH_UP_S)

    def clean(self) -> None:
        first, last = (self.cleaned_data.get(key) for key in ("date_from", "date_to"))
        if first and last and last < first:
            self.add_error("date_to", "This is before the start.")

    def period(self) -> Period:
        """A date that can't be used counts as not given. The fields then show the period that was taken."""
        self.is_valid()
        period = Period.of(self.cleaned_data.get("date_from"), self.cleaned_data.get("date_to"))
        if not self.errors:
            self.data = {"date_from": period.first.isoformat(), "date_to": period.last.isoformat()}
        return period

    def checked_period(self) -> Period:
        for name, messages in self.errors.items():
            raise InputError(str(messages[0]), place=name)
        return self.period()


def faults_in(period: Period) -> QuerySet[Fault]:
    """The newest first."""
    faults = Fault.objects.filter(occurred_at__range=period.moments).order_by("-occurred_at")
    return faults.select_related("event__line", "event__finding", "event__cause").defer(
        "event__line__imported"
    )
