"""`Authorization: Bearer TOKEN` for the REST API."""

from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from faultweb.accounts.models import Token, User
from faultweb.accounts.tokens import find_token


class BearerTokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _, secret = get_authorization_header(request).decode("latin-1").partition(" ")
        if scheme.lower() != "bearer":
            return None
        token = find_token(secret.strip())
        if token is None:
            raise AuthenticationFailed("This token is unknown or was revoked.")
        if token.has_expired:
            raise AuthenticationFailed(f"This token expired at {token.expires_at:%Y-%m-%d %H:%M} UTC.")
        token.user.role_limit = token.role
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return 'Bearer realm="Faultweb"'
