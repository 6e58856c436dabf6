"""The exchange with the provider: the authorization code flow, with state, nonce and PKCE, by Authlib."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

logger = logging.getLogger(__name__)

TIMEOUT_S = 5
Claims = dict[str, Any]


class SignInRefused(Exception):
    """Its text is for the person who tried."""


def redirect_to_provider(request: HttpRequest, *, ask_again: bool) -> HttpResponse:
    """`ask_again` has the provider ask who is there, even if it still knows the browser."""
    back = settings.FAULTWEB_BASE_URL + reverse("accounts:company_return")
    with _client() as client:
        return client.authorize_redirect(request, back, **({"prompt": "login"} if ask_again else {}))


def verified_claims(request: HttpRequest) -> Claims:
    """What the provider says of the person whom it has just sent back."""
    expected = {"iss": settings.FAULTWEB_OIDC_ISSUER, "aud": settings.FAULTWEB_OIDC_CLIENT_ID}
    options = {name: {"essential": True, "values": [value]} for name, value in expected.items()}
    with _client() as client:
        token = client.authorize_access_token(request, claims_options=options)
        if "id_token" not in token:
            raise ValueError("the provider sent no ID token")
        claims = dict(token["userinfo"])
        # Some providers keep the ID token small, and give the groups only when asked.
        if groups_in(claims) is None and client.server_metadata.get("userinfo_endpoint"):
            more = client.userinfo(token=token)
            claims = dict(more) | claims if more.get("sub") == claims["sub"] else claims
        return claims


def groups_in(claims: Claims) -> list[str] | None:
    """None if the claim is absent. A name with dots may be one claim's, or a path into another."""
    name = settings.FAULTWEB_OIDC_GROUPS_CLAIM
    found: Any = claims
    for key in [name] if name in claims else name.split("."):
        found = found.get(key) if isinstance(found, dict) else None
    if found is None:
        return None
    return [group for group in (found if isinstance(found, list) else [found]) if isinstance(group, str)]


@contextmanager
def _client() -> Iterator[Any]:
    """A new one each time, so that a provider's new keys or addresses need no restart."""
    # These are slow to import, and most processes never sign anyone in.
    from authlib.common.errors import AuthlibBaseError
    from authlib.integrations.base_client import MismatchingStateError
    from authlib.integrations.django_client import OAuth
    from joserfc.errors import JoseError
    from requests import RequestException

    try:
        yield OAuth().register(
            "company",
            client_id=settings.FAULTWEB_OIDC_CLIENT_ID,
            client_secret=settings.FAULTWEB_OIDC_CLIENT_SECRET or None,
            server_metadata_url=settings.FAULTWEB_OIDC_ISSUER.rstrip("/")
            + "/.well-known/openid-configuration",
            client_kwargs={
                "scope": settings.FAULTWEB_OIDC_SCOPES,
                "code_challenge_method": "S256",
                "default_timeout": TIMEOUT_S,
            },
        )
    except MismatchingStateError as error:
        raise SignInRefused(
            f"That sign-in has expired, or was begun elsewhere. Try again at {settings.FAULTWEB_BASE_URL}."
        ) from error
    except RequestException as error:
        logger.warning("The sign-in provider does not answer: %s", error)
        raise SignInRefused(
            "The company's sign-in does not answer. Try again, or use a local account's password."
        ) from error
    except (AuthlibBaseError, JoseError, KeyError, RuntimeError, TypeError, ValueError) as error:
        # The cause may be text from the address bar, so it goes only to the log.
        logger.warning("A single sign-on failed: %r", error)
        if getattr(error, "error", "") == "access_denied":
            raise SignInRefused("The company's sign-in was cancelled, or it refused you.") from error
        raise SignInRefused(
            "The answer from the company's sign-in can't be used. Faultweb's log tells an administrator why."
        ) from error
