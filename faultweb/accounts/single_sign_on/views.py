"""Signing in and out, with a password or through the provider."""

import time
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView, LogoutView
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme, urlencode
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_GET

from faultweb.accounts.roles import user_of
from faultweb.accounts.single_sign_on import ENDS_AT
from faultweb.accounts.single_sign_on.people import account_for
from faultweb.accounts.single_sign_on.provider import SignInRefused, redirect_to_provider, verified_claims

# Keys of the session.
NEXT, JOINING, ASK_AGAIN = "sso_next", "sso_joining_until", "sso_ask_again"
JOINING_LASTS_S = 600


def company_name() -> str:
    """What the provider is called on pages. Empty if there is none."""
    return settings.FAULTWEB_OIDC_NAME if settings.FAULTWEB_OIDC_ISSUER else ""


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(company=company_name(), **context)


class SignOut(LogoutView):
    next_page = "accounts:login"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        through_provider = user_of(request).is_single_sign_on
        response = super().post(request, *args, **kwargs)
        if through_provider:
            # The provider still knows this browser, and the next shift must not get in as this person.
            request.session[ASK_AGAIN] = True
        return response


@login_not_required
@require_GET
@never_cache
def start(request: HttpRequest) -> HttpResponse:
    _require_provider()
    target = request.GET.get("next", "")
    request.session[NEXT] = target if url_has_allowed_host_and_scheme(target, None) else "/"
    try:
        return redirect_to_provider(
            request, ask_again=ASK_AGAIN in request.session or JOINING in request.session
        )
    except SignInRefused as refusal:
        return _refused(request, refusal)


@login_not_required
@require_GET
@never_cache
def finish(request: HttpRequest) -> HttpResponse:
    _require_provider()
    is_joining = request.session.pop(JOINING, 0) > time.time() and request.user.is_authenticated
    try:
        user = account_for(verified_claims(request), user_of(request) if is_joining else None)
    except SignInRefused as refusal:
        return _refused(request, refusal)
    target = request.session.pop(NEXT, "/")
    request.session.pop(ASK_AGAIN, None)
    auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
    request.session[ENDS_AT] = time.time() + 3600 * settings.FAULTWEB_OIDC_SESSION_HOURS
    if is_joining:
        messages.success(request, f"From now on, sign in with {company_name()}. Your password is removed.")
    return redirect(target if target.startswith("/") else "/")


class JoinForm(forms.Form):
    password = forms.CharField(
        label="Your present password",
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "current-password"}),
    )


@sensitive_post_parameters()
def join(request: HttpRequest) -> HttpResponse:
    """Moves one's own local account to the provider, so that its history stays one person's."""
    _require_provider()
    user, form = user_of(request), JoinForm(request.POST or None)
    if user.is_single_sign_on:
        return redirect("accounts:profile")
    if form.is_valid() and auth.authenticate(request, username=user.username, **form.cleaned_data) != user:
        form.add_error("password", "That is not your password.")
    context = {"form": form, "company": company_name()}
    if not form.is_valid():
        return render(request, "accounts/join.html", context)
    request.session[JOINING] = time.time() + JOINING_LASTS_S
    onward = f"{reverse('accounts:company_sign_in')}?next={reverse('accounts:profile')}"
    # The content security policy lets no form's answer redirect to another site.
    response = render(request, "accounts/join.html", context | {"onward": onward})
    response["Refresh"] = f"0; url={onward}"
    return response


def _require_provider() -> None:
    if not company_name():
        raise Http404


def _refused(request: HttpRequest, refusal: SignInRefused) -> HttpResponse:
    messages.error(request, str(refusal))
    if request.user.is_authenticated:
        return redirect("accounts:profile")
    # The provider would otherwise send the same refused person straight back.
    request.session[ASK_AGAIN] = True
    return redirect(f"{reverse('accounts:login')}?{urlencode({'next': request.session.get(NEXT, '/')})}")
