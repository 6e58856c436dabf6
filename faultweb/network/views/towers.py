"""The page that works a line's constants out from its tower, and puts them on a section."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from faultweb.accounts.roles import Role, check_role
from faultweb.network import services
from faultweb.network.forms.geometry import GeometryForm
from faultweb.network.forms.parts import sentence
from faultweb.network.models import Line
from faultweb.network.storing import Document
from locator import InputError
from locator.line import tower_constants as constants_of

MATRICES = {"r_matrix": "R (Ω)", "x_matrix": "X (Ω)", "b_matrix": "B (µS)"}
SEQUENCES = ("r1", "x1", "r0", "x0", "b1", "b0")


def tower_constants(request: HttpRequest) -> HttpResponse:
    """The geometry is in the address, so that a tower can be bookmarked. A post stores its constants."""
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
    pk = request.GET.get("line", "")
    line = get_object_or_404(Line, pk=pk) if pk.isascii() and pk.isdecimal() and len(pk) < 19 else None
    form = GeometryForm(
        request.GET if "units" in request.GET else None, line.to_locator(route=False) if line else None
    )
    context: Document = {"line": line, "form": form}
    if form.is_valid():
        found, given = constants_of(form.geometry), form.cleaned_data
        section = found.section(form.length_km, is_transposed=given["is_transposed"])
        if line and request.method == "POST" and _is_stored(request, line, given["section"], section):
            return redirect(line)
        mutual = found.mutual(form.length_km)
        rows = {"From the tower": section}
        rows |= {"Its second circuit": found.section(form.length_km, 2)} if mutual else {}
        rows |= {"Stored now": line.to_file(route=False)["sections"][given["section"]]} if line else {}
        context |= {
            "rows": {
                title: [_shown(key, row.get(key, 0)) for key in SEQUENCES] for title, row in rows.items()
            },
            "matrices": {
                title: [[_shown(key, value) for value in row] for row in section[key]]
                for key, title in MATRICES.items()
                if key in section
            },
            "mutual": mutual,
        }
    return render(request, "network/tower_constants.html", context)


def _shown(key: str, value: float) -> str:
    return f"{value * (1e6 if key.startswith('b') else 1):.4g}"


def _is_stored(request: HttpRequest, line: Line, index: int, constants: Document) -> bool:
    def edit(document: Document) -> Document:
        if request.POST.get("revision", str(line.revision)) != str(line.revision):
            raise InputError("someone changed the line while your page was open. Compare again, below")
        kept = {key: value for key, value in document["sections"][index].items() if key not in MATRICES}
        document["sections"][index] = kept | constants
        return document

    try:
        services.edit_line(line, edit, request.user, action="took constants from the tower")
    except InputError as error:
        messages.error(request, f"Nothing was saved. {sentence(error.cause)}")
        return False
    messages.success(request, "The constants are saved. Open events are analysed again.")
    return True
