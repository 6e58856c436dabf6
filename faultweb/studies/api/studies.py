"""The studies of one line or one event. None of the GETs stores anything."""

from typing import Any, TypeVar

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, OpenApiTypes, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import user_of
from faultweb.events.services import standing_event
from faultweb.network.models import Line
from faultweb.studies import forms, running
from faultweb.studies.api import shapes
from faultweb.studies.api.queries import parameters_of
from faultweb.studies.relays import relay_at, save_relay
from locator.line import checked
from locator.studies import Nomograph, check_points

Form = TypeVar("Form", bound=forms.StudyForm)
TERMINAL = OpenApiParameter("terminal", description="The relay's terminal. By default the first.")


def _documented(form: type[forms.StudyForm], response: Any, **more: Any) -> Any:
    return extend_schema(parameters=parameters_of(form), responses=response, tags=["studies"], **more)


def _valid_form(form_class: type[Form], line: Line, request: Request) -> Form:
    form = form_class(line.to_locator(), request.query_params)
    form.or_raise()
    return form


def _nomograph(request: Request, pk: int) -> Nomograph:
    line = get_object_or_404(Line, pk=pk)
    form = _valid_form(forms.NomographForm, line, request)
    return running.nomograph_for(form, relay_at(line, form.line, form.cleaned_data["terminal"]))


class NomographView(APIView):
    @_documented(forms.NomographForm, shapes.Nomograph)
    def get(self, request: Request, pk: int) -> Response:
        """What the relay at a terminal reads, against the true distance and tower."""
        return Response(_nomograph(request, pk).to_dict())


class NomographSheetView(APIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """Errors are JSON even for a client that accepts only CSV."""
        return super().perform_content_negotiation(request, force=True)

    @_documented(
        forms.NomographForm, {(200, "text/csv"): OpenApiTypes.STR}, operation_id="lines_nomograph_csv"
    )
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The nomograph as CSV."""
        return running.nomograph_as_csv(_nomograph(request, pk))


class ReadingView(APIView):
    @_documented(forms.ReadingForm, shapes.ReadingConversion)
    def get(self, request: Request, pk: int) -> Response:
        """The places that would give a relay's reading, each with a stretch to patrol."""
        line = get_object_or_404(Line, pk=pk)
        form = _valid_form(forms.ReadingForm, line, request)
        return Response(
            running.conversion_for(form, relay_at(line, form.line, form.cleaned_data["terminal"]))
        )


class ShortCircuitView(APIView):
    @_documented(forms.ShortCircuitForm, shapes.ShortCircuitStudy)
    def get(self, request: Request, pk: int) -> Response:
        """The phasors in one fault and at every terminal."""
        line = get_object_or_404(Line, pk=pk)
        return Response(running.short_circuit_for(line, _valid_form(forms.ShortCircuitForm, line, request)))


class RelayView(APIView):
    @extend_schema(parameters=[TERMINAL], responses=shapes.RelayInUse, tags=["studies"])
    def get(self, request: Request, pk: int) -> Response:
        """The settings that the studies use for a terminal's relay, and its outside study's points."""
        line = get_object_or_404(Line, pk=pk)
        model = line.to_locator(route=False)
        return Response(relay_at(line, model, request.query_params.get("terminal") or model.root).to_dict())

    @extend_schema(
        parameters=[TERMINAL], request=shapes.RelayDescription, responses=shapes.RelayInUse, tags=["studies"]
    )
    def put(self, request: Request, pk: int) -> Response:
        """Replace the relay's saved settings and points."""
        line = get_object_or_404(Line, pk=pk)
        model = line.to_locator(route=False)
        name = model.terminal(request.query_params.get("terminal") or model.root).name
        given = checked(shapes.RelayDescription, request.data)
        save_relay(line, name, user_of(request), given.settings, check_points(model, name, given.points))
        return self.get(request, pk)


class ConstantsView(APIView):
    @_documented(forms.ConstantsForm, shapes.ConstantsCheck)
    def get(self, request: Request, pk: int) -> Response:
        """Check Z1, Z0 and the relays' reach: at the place given, or at the crew's finding."""
        event = standing_event(pk)
        review = running.review_for(event, _valid_form(forms.ConstantsForm, event.line, request))
        return Response(
            {"event": event.pk, "line": event.line_id, "revision": event.line.revision} | review.to_dict()
        )
