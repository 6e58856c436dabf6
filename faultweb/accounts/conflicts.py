"""The guard against a stale page: nobody's form overwrites what a colleague saved after it was drawn.

A guarded form carries the stored values that it was drawn from. If they have changed by the time it is sent,
nothing is saved. The form comes back with what changed and who changed it, with all that was typed, and with
the colleague's values in the fields that were left alone. Sending it again saves it.

    @locks(Recorder)
    def recorder_page(request, pk):
        recorder = get_object_or_404(Recorder, pk=pk)
        form = guard(ZoneForm(request.POST or None, initial={"time_zone": recorder.time_zone}), recorder)
        if form.is_valid(): ...

The template must draw the form's hidden fields and its non-field errors, as `partials/form.html` does.
"""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

from django import forms
from django.core import signing
from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.template.loader import render_to_string
from django.utils.datastructures import MultiValueDict

from faultweb.accounts.audit import Difference, changes_to, differences
from faultweb.accounts.models import Change
from faultweb.accounts.roles import View

FIELD = "seen"

Form = TypeVar("Form", bound=forms.BaseForm)
Texts = dict[str, list[str]]


class Seen(NamedTuple):
    """What a page was drawn from: its fields' text, other stored facts, and the log's newest entry."""

    fields: Texts
    facts: Any
    log_id: int = 0

    @classmethod
    def now(cls, fields: Texts, facts: Any) -> "Seen":
        plain = json.loads(json.dumps(facts, cls=DjangoJSONEncoder))
        return cls(fields, plain, Change.objects.values_list("pk", flat=True).first() or 0)

    @classmethod
    def from_token(cls, token: str) -> "Seen":
        """A token that can't be read, as after a change of the secret key, has seen nothing."""
        try:
            return cls(*signing.loads(token, salt=__name__))
        except signing.BadSignature:
            return cls({}, None)

    def token(self) -> str:
        return signing.dumps(self, salt=__name__, compress=True)


def guard(form: Form, row: Model | None, also: Any = None, *, together: Collection[str] = ()) -> Form:
    """Call it before the form is validated. Its `initial` must be what is stored now, also when it is bound.

    `row` is what the change log files this edit under. `also` is any JSON that the edit depends on or would
    replace, and that no field shows. The fields `together` state one thing, so two people's are never mixed.
    A request that carries no token, such as a script's, is not checked.
    """
    edited = {
        name: form[name]
        for name, field in form.fields.items()
        if not (field.disabled or isinstance(field.widget, forms.PasswordInput | forms.FileInput))
    }
    now = Seen.now(
        {name: _texts(each.field.prepare_value(each.initial)) for name, each in edited.items()}, also
    )
    form.fields[FIELD] = forms.CharField(
        widget=forms.HiddenInput({"id": False}), required=False, initial=now.token()
    )
    if not form.is_bound:
        return form
    token, data = form[FIELD].data, MultiValueDict[str, Any]()
    data.update(form.data)
    form.data, data[form.add_prefix(FIELD)] = data, now.token()
    then = Seen.from_token(token) if token else now
    typed = {name: _texts(field.data) for name, field in edited.items()}
    touched = {name for name in edited if typed[name] != then.fields.get(name)}
    if touched & set(together):
        touched |= set(together)
    changed = []
    for name, field in edited.items():
        before, after = then.fields.get(name, []), now.fields[name]
        if after not in (before, typed[name]):
            changed.append(Difference(str(field.label), _words(field, before), _words(field, after)))
            if name not in touched:
                data.setlist(field.html_name, after)
    if changed := changed + list(differences(then.facts, now.facts)):
        form.add_error(None, forms.ValidationError(conflict_notice(row, then, changed), code="conflict"))
    return form


def conflict_of(form: forms.BaseForm) -> str:
    """The notice, as HTML, if the guard stopped the form. For a button that needs none of its fields."""
    errors = form.errors.as_data().get("__all__", [])
    return next((cast(str, error.message) for error in errors if error.code == "conflict"), "")


def conflict_notice(row: Model | None, then: Seen, changed: Iterable[Difference]) -> str:
    entries = changes_to(row).filter(pk__gt=then.log_id) if row else Change.objects.none()
    authors = sorted(set(entries.exclude(user_name="").values_list("user_name", flat=True)))
    return render_to_string("accounts/_conflict.html", {"authors": authors, "changed": list(changed)})


def _texts(value: Any) -> list[str]:
    """A value as a browser would send it back."""
    values = value if isinstance(value, list | tuple) else [value]
    texts = ("on" if each is True else str(each) for each in values if each is not None and each is not False)
    return sorted(filter(None, (text.replace("\r\n", "\n").strip() for text in texts)))


def _words(field: forms.BoundField, texts: list[str]) -> str:
    if field.widget_type == "checkbox":
        return "ticked" if texts else "not ticked"
    labels: Mapping[str, Any] = {str(key): label for key, label in getattr(field.field, "choices", ())}
    return ", ".join(str(labels.get(text, text)) for text in texts)


def lock_row(model: type[Model], pk: Any) -> None:
    """Until the transaction ends. The key is left free, so that rows which refer to this one can be added."""
    list(model._base_manager.select_for_update(no_key=True).filter(pk=pk).order_by().values("pk"))


def locks(model: type[Model]) -> Callable[[View], View]:
    """Run a view's POST with the row `pk` locked, so that of two saves at once only one passes the guard."""

    def decorate(view: View) -> View:
        @wraps(view)
        def locked(request: HttpRequest, **path: Any) -> HttpResponseBase:
            if request.method != "POST" or path.get("pk") is None:
                return view(request, **path)
            with transaction.atomic():
                lock_row(model, path["pk"])
                return view(request, **path)

        return cast(View, locked)

    return decorate
