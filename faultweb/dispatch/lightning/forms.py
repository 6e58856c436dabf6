from django import forms

from faultweb.accounts.zones import zone_choices
from locator import DateOrder

ZONE_HELP = "For times whose zone the file does not state."
ORDER_HELP = "For dates such as 05/10/2024."


class StrikeFileForm(forms.Form):
    file = forms.FileField(
        help_text="CSV or XLSX with time, latitude and longitude, and peak current if known."
    )
    time_zone = forms.ChoiceField(
        choices=zone_choices("UTC, unless the file says otherwise"), required=False, help_text=ZONE_HELP
    )
    date_order = forms.ChoiceField(
        choices=[
            ("", "As the file shows"),
            (DateOrder.DAY_FIRST, "Day first"),
            (DateOrder.MONTH_FIRST, "Month first"),
        ],
        required=False,
        help_text=ORDER_HELP,
    )
