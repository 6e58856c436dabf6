"""Roles, users, their API tokens, and the log of who changed what."""

from datetime import timedelta
from typing import Any, ClassVar

from django.contrib.auth.models import AbstractUser
from django.contrib.auth.models import UserManager as DjangoUserManager
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from faultweb.accounts.zones import validate_zone


class Role(models.TextChoices):
    """In rising order: each role may do all that the ones before it may."""

    VIEWER = "viewer"
    DISPATCHER = "dispatcher"
    ENGINEER = "engineer"
    ADMINISTRATOR = "administrator"


def rank(role: str) -> int:
    return Role.values.index(role)


class UserManager(DjangoUserManager["User"]):
    def create_superuser(self, *args: Any, **fields: Any) -> "User":
        fields.setdefault("role", Role.ADMINISTRATOR)
        return super().create_superuser(*args, **fields)

    def named(self, name: str) -> list["User"]:
        """In any case, which SQLite folds only for ASCII. Older accounts may differ by case alone."""
        ids = [
            pk for pk, stored in self.values_list("pk", "username") if stored.casefold() == name.casefold()
        ]
        return sorted(self.filter(pk__in=ids), key=lambda user: user.username != name)

    def get_by_natural_key(self, username: str | None) -> "User":
        found = self.named(username or "")
        if not found or (len(found) > 1 and found[0].username != username):
            raise self.model.DoesNotExist
        return found[0]


class User(AbstractUser):
    role = models.CharField(max_length=16, choices=Role.choices, default=Role.VIEWER)
    time_zone = models.CharField(
        max_length=64,
        blank=True,
        validators=[validate_zone],
        help_text="Times are shown in this zone. Leave it empty to follow the browser.",
    )
    is_service = models.BooleanField(
        default=False, help_text="A program's account: it has tokens and no password."
    )

    # Whom the company's OpenID Connect provider knows it as. Both are empty for a local account.
    sso_issuer = models.CharField(max_length=500, blank=True, editable=False)
    sso_subject = models.CharField(max_length=255, blank=True, editable=False)

    objects: ClassVar[UserManager] = UserManager()

    # Set for one request by a token that carries less than its owner's role. Never stored.
    role_limit: str = Role.ADMINISTRATOR

    class Meta:
        ordering = ("username",)
        constraints = (
            models.UniqueConstraint(
                fields=["sso_issuer", "sso_subject"],
                condition=~models.Q(sso_subject=""),
                name="one_account_a_subject",
            ),
        )

    @property
    def is_single_sign_on(self) -> bool:
        return bool(self.sso_subject)

    @property
    def effective_role(self) -> str:
        return min(self.role, self.role_limit, key=rank)

    def has_role(self, role: str) -> bool:
        return self.is_active and rank(self.effective_role) >= rank(role)

    @property
    def can_dispatch(self) -> bool:
        return self.has_role(Role.DISPATCHER)

    @property
    def can_engineer(self) -> bool:
        return self.has_role(Role.ENGINEER)

    @property
    def can_administer(self) -> bool:
        return self.has_role(Role.ADMINISTRATOR)


class Token(models.Model):
    """An API token. Only its hash is kept, so a copy of the database opens nothing."""

    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=150)
    role = models.CharField(max_length=16, choices=Role.choices, default=Role.VIEWER)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    prefix = models.CharField(max_length=12, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    last_used_at = models.DateTimeField(null=True, editable=False)
    expires_at = models.DateTimeField(null=True, blank=True, help_text="Null: never.")

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @property
    def expires_soon(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now() + timedelta(days=14)


class Change(models.Model):
    """One entry of the change log. It copies names, so that it outlives what it tells of."""

    at = models.DateTimeField(default=timezone.now)
    user = models.ForeignKey(User, null=True, on_delete=models.SET_NULL, related_name="+")
    user_name = models.CharField(max_length=150, blank=True)
    kind = models.CharField(max_length=64)
    object_id = models.CharField(max_length=64)
    label = models.CharField(max_length=255)
    action = models.CharField(max_length=100)
    before = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    after = models.JSONField(null=True, encoder=DjangoJSONEncoder)

    class Meta:
        ordering = ("-id",)
        indexes = (models.Index(fields=("kind", "object_id", "-id")),)

    def __str__(self) -> str:
        return f"{self.label}: {self.action}"
