"""Pages for one's own account, users, tokens and the change log."""

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from faultweb.accounts.audit import changes_seen_by, kind_names
from faultweb.accounts.conflicts import guard, locks
from faultweb.accounts.filters import ChangeFilter
from faultweb.accounts.forms import ROLE_HELP, ProfileForm, TokenForm, UserForm
from faultweb.accounts.models import User
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.accounts.single_sign_on.views import company_name
from faultweb.accounts.tokens import in_days, issue_token, revoke_token, tokens_managed_by
from faultweb.accounts.users import save_user
from faultweb.ui.secrets import show_secret

CHANGES_PER_PAGE = 50


def profile(request: HttpRequest) -> HttpResponse:
    return _profile(request, pk=user_of(request).pk)


@locks(User)
def _profile(request: HttpRequest, pk: int) -> HttpResponse:
    account = User.objects.get(pk=pk)
    form = guard(ProfileForm(request.POST or None, instance=account), account)
    if form.is_valid():
        save_user(account, by=user_of(request))
        messages.success(request, "Your profile is saved.")
        return redirect("accounts:profile")
    return render(request, "accounts/profile.html", {"form": form, "company": company_name()})


@sensitive_post_parameters()
def password(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if user.is_single_sign_on:
        return redirect("accounts:profile")
    form = PasswordChangeForm(user, request.POST or None)
    if form.is_valid():
        save_user(user, by=user, password=form.cleaned_data["new_password1"])
        update_session_auth_hash(request, user)
        messages.success(request, "Your password is changed, and your other sessions have ended.")
        return redirect("accounts:profile")
    return render(request, "accounts/password.html", {"form": form})


@require_role(Role.ADMINISTRATOR)
def users(request: HttpRequest) -> HttpResponse:
    accounts = User.objects.order_by("-is_active", "is_service", "username")
    return render(request, "accounts/users.html", {"accounts": accounts, "role_help": ROLE_HELP})


@sensitive_post_parameters()
@require_role(Role.ADMINISTRATOR)
@locks(User)
def edit_user(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    account = User() if pk is None else get_object_or_404(User, pk=pk)
    heading = account.username or "New user"
    form = guard(UserForm(request.POST or None, instance=account), account)
    if form.is_valid():
        try:
            save_user(account, by=user_of(request), password=form.cleaned_data.get("new_password", ""))
        except ValidationError as error:
            form.add_error(None, error)
        else:
            if account == request.user:
                update_session_auth_hash(request, account)
            messages.success(request, f"{account.username} is saved.")
            return redirect("accounts:users" if user_of(request) != account else "accounts:profile")
    return render(request, "accounts/user.html", {"form": form, "heading": heading})


@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = TokenForm(request.POST or None, user=user)
    if form.is_valid():
        asked = form.cleaned_data
        try:
            _, secret = issue_token(
                user,
                asked["name"],
                asked["role"],
                for_program=bool(asked.get("for_program")),
                expires_at=in_days(asked["days"]),
            )
        except ValidationError as error:
            form.add_error(None, error)
        else:
            show_secret(
                request, "Copy this token now. Only its hash is stored, so it can't be shown again.", secret
            )
            return redirect("accounts:tokens")
    return render(request, "accounts/tokens.html", {"form": form, "tokens": tokens_managed_by(user)})


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(tokens_managed_by(user_of(request)), pk=pk)
    revoke_token(token, by=user_of(request))
    messages.success(request, f"The token {token.name} is revoked.")
    return redirect("accounts:tokens")


def changes(request: HttpRequest) -> HttpResponse:
    search = ChangeFilter(request.GET, changes_seen_by(user_of(request)))
    kinds = search.queryset.order_by("kind").values_list("kind", flat=True).distinct()
    named = [(kind, kind_names().get(kind, kind)) for kind in kinds]
    search.form.fields["kind"].widget = forms.Select(choices=[("", "Any"), *named])
    for name in ("date_from", "date_to"):
        search.form.fields[name].widget = forms.DateInput(attrs={"type": "date"})
    page = Paginator(search.qs, CHANGES_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "accounts/changes.html", {"form": search.form, "page_obj": page})
