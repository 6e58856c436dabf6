"""The page that makes or edits a line."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from faultweb.accounts.audit import differences
from faultweb.accounts.conflicts import Seen, conflict_notice, locks
from faultweb.accounts.roles import Role, require_role
from faultweb.network import services
from faultweb.network.forms.editor import Draft, Editor
from faultweb.network.models import Line
from faultweb.network.storing import Document
from locator import InputError, Problem
from locator.line import unlikely_constants


@require_role(Role.ENGINEER)
@locks(Line)
def edit_line(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Its buttons each post the whole form with an `action`; only `save` stores anything."""
    stored = None if pk is None else get_object_or_404(Line, pk=pk)
    if request.method != "POST":
        draft = _stored_draft(stored) if stored else _new_draft(request)
        return _page(request, stored, Editor(draft))
    draft, action = Draft.of_post(request.POST.dict()), request.POST.get("action", "save")
    if action == "save":
        if stored and (conflict := _conflict(stored, draft)):
            return _page(request, stored, Editor(draft), conflict=conflict)
        return _save(request, stored, Editor(draft))
    if action == "draw":
        editor = Editor(draft)
        editor.show(editor.problems)
        return render(request, "network/_editor_drawing.html", _context(editor))
    try:
        focus = draft.apply(action)
    except InputError as error:
        return _page(request, stored, Editor(draft), error.problems)
    return _page(request, stored, Editor(draft), focus=focus)


def _edited_part(line: Line) -> Document:
    return services.without_markers(line.to_file(route=False))


def _stored_draft(line: Line) -> Draft:
    draft = Draft.of_file(document := _edited_part(line))
    draft.head["seen"] = Seen.now({}, document).token()
    return draft


def _conflict(line: Line, draft: Draft) -> str:
    """If the line has changed since the page was drawn, the draft takes that in, and this says how."""
    if not (token := draft.head.get("seen")):
        return ""
    then, now = Seen.from_token(token), _stored_draft(line)
    if not (changed := list(differences(then.facts, _edited_part(line)))):
        return ""
    if then.facts:
        draft.take_changes(Draft.of_file(then.facts), now)
    draft.head["seen"] = now.head["seen"]
    return conflict_notice(line, then, changed)


def _new_draft(request: HttpRequest) -> Draft:
    """A copy of the line in `like`, or a blank one with the frequency and unit of the latest."""
    like = request.GET.get("like", "")
    if like.isdecimal() and len(like) < 19:
        original = get_object_or_404(Line, pk=like)
        return Draft.of_file(original.to_file(route=False) | {"name": "", "asset_id": ""})
    latest = Line.objects.order_by("-id").values("frequency_hz", "length_unit").first()
    return Draft.of_file({"length_unit": "km", **(latest or {}), "terminals": [{}, {}], "sections": [{}]})


def _save(request: HttpRequest, stored: Line | None, editor: Editor) -> HttpResponse:
    if (problems := editor.problems + editor.unconverted()) or editor.line is None:
        return _page(request, stored, editor, problems)
    try:
        line = _store(request, stored, editor)
    except InputError as error:
        return _page(request, stored, editor, error.problems)
    messages.success(request, f"{line.name} is saved.")
    return redirect(line)


def _store(request: HttpRequest, stored: Line | None, editor: Editor) -> Line:
    name = editor.document["name"]
    if (stored is None or stored.name != name) and Line.objects.active().filter(name=name).exists():
        raise InputError(
            "another line has this name, and a dispatcher must be able to tell them apart", place="name"
        )
    if stored is None:
        return services.create_line(editor.document, request.user)
    renamed = editor.renames(stored.to_locator(route=False))
    return services.update_line(stored, editor.document, request.user, renamed=renamed)


def _context(editor: Editor) -> dict[str, Any]:
    return {
        "editor": editor,
        "errors": editor.errors(),
        "warnings": unlikely_constants(editor.line) if editor.line else [],
    }


def _page(
    request: HttpRequest,
    stored: Line | None,
    editor: Editor,
    problems: list[Problem] | None = None,
    focus: str = "",
    conflict: str = "",
) -> HttpResponse:
    editor.show(problems or [])
    for form in (*editor.terminals, *editor.sections):
        if form.prefix == focus:
            form.main_fields()[0].field.widget.attrs["autofocus"] = True
    context = _context(editor) | {"line": stored, "refused": problems is not None, "conflict": conflict}
    return render(request, "network/editor.html", context)
