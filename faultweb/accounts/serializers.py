from typing import Any

from django.contrib.auth.password_validation import validate_password
from rest_framework import serializers

from faultweb.accounts.fields import OptionalFlag
from faultweb.accounts.models import Change, Token, User
from faultweb.accounts.roles import Role, user_of
from faultweb.accounts.tokens import earliest, issue_token
from faultweb.accounts.users import LOGGED_FIELDS, save_user


class UserSerializer(serializers.ModelSerializer[User]):
    is_active = OptionalFlag()
    password = serializers.CharField(
        write_only=True, required=False, trim_whitespace=False, validators=[validate_password]
    )

    class Meta:
        model = User
        fields: tuple[str, ...] = (
            "id",
            *LOGGED_FIELDS,
            "is_service",
            "is_single_sign_on",
            "last_login",
            "password",
        )
        read_only_fields: tuple[str, ...] = ("is_service", "last_login")

    def create(self, validated_data: dict[str, Any]) -> User:
        return self.update(User(), validated_data)

    def update(self, instance: User, validated_data: dict[str, Any]) -> User:
        password = validated_data.pop("password", "")
        if password and instance.is_service:
            raise serializers.ValidationError({"password": "A program's account has tokens only."})
        for field, value in validated_data.items():
            setattr(instance, field, value)
        return save_user(instance, by=user_of(self.context["request"]), password=password)


class ProfileSerializer(UserSerializer):
    role = serializers.ChoiceField(
        Role.choices, source="effective_role", read_only=True, help_text="What this request may do."
    )

    class Meta:
        model = User
        fields = ("id", "username", "role", "first_name", "last_name", "email", "time_zone")
        read_only_fields = ("username",)


class TokenSerializer(serializers.ModelSerializer[Token]):
    account = serializers.CharField(source="user.username", read_only=True)

    class Meta:
        model = Token
        fields: tuple[str, ...] = (
            "id",
            "name",
            "role",
            "account",
            "prefix",
            "created_at",
            "last_used_at",
            "expires_at",
        )


class NewTokenSerializer(TokenSerializer):
    for_program = serializers.BooleanField(
        write_only=True, default=False, help_text="Administrators only: give it an account of its own."
    )
    token = serializers.SerializerMethodField(help_text="The secret. It is shown only this once.")

    class Meta:
        model = Token
        fields = (*TokenSerializer.Meta.fields, "for_program", "token")

    def create(self, validated_data: dict[str, Any]) -> Token:
        request = self.context["request"]
        # Otherwise a token could outlive itself through another.
        callers_end = request.auth.expires_at if isinstance(request.auth, Token) else None
        token, self._secret = issue_token(
            user_of(request),
            validated_data["name"],
            validated_data.get("role", Role.VIEWER),
            for_program=validated_data["for_program"],
            expires_at=earliest(validated_data.get("expires_at"), callers_end),
        )
        return token

    def get_token(self, token: Token) -> str:
        return self._secret


class ChangeLogEntrySerializer(serializers.ModelSerializer[Change]):
    user = serializers.CharField(source="user_name", help_text="Empty where Faultweb acted by itself.")

    class Meta:
        model = Change
        fields = ("id", "at", "user", "kind", "object_id", "label", "action", "before", "after")
