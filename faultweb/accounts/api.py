"""REST routes for one's own account, users, tokens and the change log."""

from django.db.models import QuerySet
from rest_framework import generics, mixins, viewsets
from rest_framework.serializers import BaseSerializer

from faultweb.accounts import serializers
from faultweb.accounts.audit import changes_seen_by
from faultweb.accounts.filters import ChangeFilter
from faultweb.accounts.models import Change, Token, User
from faultweb.accounts.roles import Role, user_of
from faultweb.accounts.tokens import revoke_token, tokens_managed_by


class ProfileView(generics.RetrieveUpdateAPIView[User]):
    """The caller's own account."""

    serializer_class = serializers.ProfileSerializer
    write_role = Role.VIEWER

    def get_object(self) -> User:
        return user_of(self.request)


class UserViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet[User]):
    """Accounts, for administrators. Set `is_active` to false to end one."""

    queryset = User.objects.all()
    serializer_class = serializers.UserSerializer
    filterset_fields = ("username", "role", "is_active", "is_service")
    read_role = write_role = Role.ADMINISTRATOR


class TokenViewSet(mixins.CreateModelMixin, mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[Token]):
    """The caller's tokens; an administrator sees all. A token never has more rights than its maker."""

    queryset = Token.objects.none()
    write_role = Role.VIEWER

    def get_queryset(self) -> QuerySet[Token]:
        user = self.request.user
        return tokens_managed_by(user) if user.is_authenticated else Token.objects.none()

    def get_serializer_class(self) -> type[BaseSerializer[Token]]:
        return serializers.NewTokenSerializer if self.action == "create" else serializers.TokenSerializer

    def perform_destroy(self, instance: Token) -> None:
        revoke_token(instance, by=user_of(self.request))


class ChangeLogViewSet(viewsets.ReadOnlyModelViewSet[Change]):
    """Who changed what and when, with the values before and after."""

    queryset = Change.objects.none()
    serializer_class = serializers.ChangeLogEntrySerializer
    filterset_class = ChangeFilter

    def get_queryset(self) -> QuerySet[Change]:
        user = self.request.user
        return changes_seen_by(user) if user.is_authenticated else Change.objects.none()
