"""The company's OpenID Connect provider, if there is one."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from faultweb.settings.environment import address, env, positive

FAULTWEB_OIDC_ISSUER = address("FAULTWEB_OIDC_ISSUER", "https", "http")
FAULTWEB_OIDC_CLIENT_ID = env.str("FAULTWEB_OIDC_CLIENT_ID", "").strip()
FAULTWEB_OIDC_CLIENT_SECRET = env.str("FAULTWEB_OIDC_CLIENT_SECRET", "")
FAULTWEB_OIDC_NAME = env.str("FAULTWEB_OIDC_NAME", "") or "your company account"
FAULTWEB_OIDC_SCOPES = env.str("FAULTWEB_OIDC_SCOPES", "") or "openid profile email"
FAULTWEB_OIDC_GROUPS_CLAIM = env.str("FAULTWEB_OIDC_GROUPS_CLAIM", "") or "groups"
FAULTWEB_OIDC_SESSION_HOURS = positive("FAULTWEB_OIDC_SESSION_HOURS", 24)
# Parted by semicolons, since a directory's names for its groups hold commas.
FAULTWEB_OIDC_GROUPS = {
    role: [
        name for part in env.str(f"FAULTWEB_OIDC_{role.upper()}S", "").split(";") if (name := part.strip())
    ]
    for role in ("viewer", "dispatcher", "engineer", "administrator")
}

if FAULTWEB_OIDC_ISSUER:
    _issuer = urlsplit(FAULTWEB_OIDC_ISSUER)
    if _issuer.scheme == "http" and _issuer.hostname not in ("localhost", "127.0.0.1", "::1"):
        raise ImproperlyConfigured("FAULTWEB_OIDC_ISSUER must start with https://, unless on this machine.")
    if not FAULTWEB_OIDC_CLIENT_ID:
        raise ImproperlyConfigured("FAULTWEB_OIDC_ISSUER needs FAULTWEB_OIDC_CLIENT_ID.")
    if "openid" not in FAULTWEB_OIDC_SCOPES.split():
        raise ImproperlyConfigured("FAULTWEB_OIDC_SCOPES must include openid, and be parted by spaces.")
    if not any(FAULTWEB_OIDC_GROUPS.values()):
        raise ImproperlyConfigured(
            "FAULTWEB_OIDC_ISSUER needs a group for some role, such as FAULTWEB_OIDC_DISPATCHERS."
        )
elif FAULTWEB_OIDC_CLIENT_ID:
    raise ImproperlyConfigured("FAULTWEB_OIDC_CLIENT_ID needs FAULTWEB_OIDC_ISSUER.")
