"""Pages for mail subscriptions, webhooks, private addresses and the delivery log."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.conflicts import guard, locks
from faultweb.accounts.roles import Role, check_role, require_role, user_of
from faultweb.dispatch.filters import DeliveryFilter
from faultweb.dispatch.models import AllowedNetwork, Delivery, Subscription, Webhook
from faultweb.dispatch.models.notifications import new_secret
from faultweb.dispatch.notifications.forms import AllowedNetworkForm, SubscriptionForm, WebhookForm
from faultweb.dispatch.notifications.outbox import queue_test, send_again
from faultweb.dispatch.notifications.recipients import delete_entry, save_entry
from faultweb.ui.secrets import show_secret
from locator import InputError

DELIVERIES_PER_PAGE = 50


@dataclass(frozen=True)
class EditedList:
    """One of the three lists, which are edited alike."""

    name: str
    noun: str
    model: Any
    form: type[ModelForm[Any]]
    role: Role


MAIL = EditedList("subscription", "mail address", Subscription, SubscriptionForm, Role.DISPATCHER)
WEBHOOK = EditedList("webhook", "webhook", Webhook, WebhookForm, Role.ENGINEER)
NETWORK = EditedList("network", "private address", AllowedNetwork, AllowedNetworkForm, Role.ADMINISTRATOR)


@never_cache
@require_safe
@require_role(Role.DISPATCHER)
def overview(request: HttpRequest) -> HttpResponse:
    context = {
        "subscriptions": Subscription.objects.prefetch_related("lines"),
        "webhooks": Webhook.objects.prefetch_related("lines"),
        "networks": AllowedNetwork.objects.all(),
        "mail_enabled": settings.FAULTWEB_MAIL_ENABLED,
    }
    return render(request, "dispatch/notifications.html", context)


@never_cache
def edit(request: HttpRequest, kind: EditedList, pk: int | None = None) -> HttpResponse:
    check_role(request, kind.role)
    return locks(kind.model)(_edit)(request, kind=kind, pk=pk)


def _edit(request: HttpRequest, kind: EditedList, pk: int | None) -> HttpResponse:
    entry = kind.model() if pk is None else get_object_or_404(kind.model, pk=pk)
    heading = f"New {kind.noun}" if pk is None else str(entry)
    form = guard(kind.form(request.POST if request.method == "POST" else None, instance=entry), entry)
    if not form.is_valid():
        context = {"form": form, "heading": heading, "entry": entry, "remove": f"dispatch:remove_{kind.name}"}
        return render(request, "dispatch/notification_entry.html", context)
    values = dict(form.cleaned_data)
    if values.pop("renew_secret", kind is WEBHOOK):
        values["secret"] = new_secret()
    save_entry(entry, values, user_of(request))
    if "secret" in values:
        advice = f"{entry} is saved. Give its receiver this secret now: it is not shown again."
        show_secret(request, advice, entry.secret)
    else:
        messages.success(request, f"{entry} is saved.")
    return redirect("dispatch:subscriptions")


@require_POST
def remove(request: HttpRequest, kind: EditedList, pk: int) -> HttpResponse:
    check_role(request, kind.role)
    entry = get_object_or_404(kind.model, pk=pk)
    messages.success(request, f"{entry} is removed.")
    delete_entry(entry, user_of(request))
    return redirect("dispatch:subscriptions")


@require_POST
def send_test(request: HttpRequest, kind: EditedList, pk: int) -> HttpResponse:
    check_role(request, kind.role)
    queue_test(get_object_or_404(kind.model, pk=pk))
    return redirect("dispatch:deliveries")


@require_safe
@require_role(Role.DISPATCHER)
def deliveries(request: HttpRequest) -> HttpResponse:
    search = DeliveryFilter(request.GET, Delivery.objects.defer("content"))
    page = Paginator(search.qs, DELIVERIES_PER_PAGE).get_page(request.GET.get("page"))
    waiting = any(delivery.outcome == Delivery.Outcome.WAITING for delivery in page)
    return render(
        request, "dispatch/deliveries.html", {"form": search.form, "page_obj": page, "waiting": waiting}
    )


@require_POST
@require_role(Role.DISPATCHER)
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        send_again(get_object_or_404(Delivery, pk=pk))
    except InputError as error:
        messages.error(request, str(error))
    return redirect("dispatch:deliveries")
