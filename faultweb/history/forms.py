from django import forms

from faultweb.dispatch.lightning.forms import StrikeFileForm


class LoadForm(forms.Form):
    name = forms.CharField(max_length=200, label="Name of the archive", initial="Archive")


class FindingsForm(StrikeFileForm):
    file = forms.FileField(label="Sheet", help_text="CSV or XLSX.")
