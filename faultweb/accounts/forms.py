"""Forms for users and tokens."""

from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password

from faultweb.accounts.models import User
from faultweb.accounts.roles import Role, roles_up_to
from faultweb.accounts.tokens import LONGEST_SINGLE_SIGN_ON_LIFE, MOST_DAYS
from faultweb.accounts.zones import zone_choices

ROLE_HELP = (
    "A viewer reads. A dispatcher also uploads, works events and records findings. An engineer also "
    "changes lines and analyses. An administrator also manages users."
)


class ProfileForm(forms.ModelForm[User]):
    time_zone = forms.ChoiceField(
        choices=zone_choices("The browser's zone"), required=False, help_text="Times are shown in it."
    )

    class Meta:
        model = User
        fields: tuple[str, ...] = ("first_name", "last_name", "email", "time_zone")


class UserForm(ProfileForm):
    new_password = forms.CharField(
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        strip=False,
        help_text="At least 8 characters. Users change it under Profile.",
    )

    class Meta:
        model = User
        fields = ("username", "role", *ProfileForm.Meta.fields, "is_active")
        help_texts = {
            "role": ROLE_HELP,
            "is_active": "Untick it to end its sessions and tokens for good. Its entries in the log stay.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.is_service:
            # A program's name is its token's, and is free of the rules for user names.
            for name in ("username", "first_name", "last_name", "time_zone", "new_password"):
                del self.fields[name]
        elif self.instance.pk:
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = "Leave it empty to keep the present one."
        if self.instance.is_single_sign_on:
            self.fields["role"].help_text = "It is set from the company's groups at each sign-in."
            self.fields["new_password"].help_text = "A password would make this a local account."

    def clean_new_password(self) -> str:
        if password := self.cleaned_data["new_password"]:
            validate_password(password, User(username=self.cleaned_data.get("username", "")))
        return str(password)


class TokenForm(forms.Form):
    name = forms.CharField(max_length=150, help_text="What will use it, such as outage-map.")
    role = forms.ChoiceField(help_text="Choose the least that it needs.")
    days = forms.IntegerField(
        label="Expires after, in days",
        required=False,
        min_value=1,
        max_value=MOST_DAYS,
        help_text="Leave it empty for never.",
    )
    for_program = forms.BooleanField(
        required=False,
        label="Give it an account of its own",
        help_text="It then appears in the log under its own name, and keeps working after you leave.",
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [(role, Role(role).label) for role in roles_up_to(user.role)]
        self.fields["role"].choices = choices  # type: ignore[attr-defined]
        if user.is_single_sign_on:
            self.fields[
                "days"
            ].help_text = f"One of your own lasts {LONGEST_SINGLE_SIGN_ON_LIFE.days} at most."
        if not user.can_administer:
            del self.fields["for_program"]
