"""Who may connect, signing in, TLS and the content security policy."""

import os
import secrets
from datetime import timedelta
from urllib.parse import urlsplit

from csp.constants import NONE, SELF, UNSAFE_INLINE
from django.core.exceptions import ImproperlyConfigured
from django.core.files import locks
from django.http.request import split_domain_port

from faultweb.settings.environment import DATA_DIR, env


def _kept_secret_key() -> str:
    """The key in the data folder, made on first use. Processes that start together get the same one."""
    try:
        descriptor = os.open(DATA_DIR / "secret_key", os.O_RDWR | os.O_CREAT, 0o600)
        with os.fdopen(descriptor, "r+") as file:
            locks.lock(file, locks.LOCK_EX)
            if not (key := file.read().strip()):
                file.write(key := secrets.token_urlsafe(50))
                file.flush()
            locks.unlock(file)
    except OSError as error:
        raise ImproperlyConfigured(f"The data folder (FAULTWEB_DATA_DIR) can't be used: {error}") from error
    return key


SECRET_KEY = env.str("FAULTWEB_SECRET_KEY", "") or _kept_secret_key()

FAULTWEB_BASE_URL = env.str("FAULTWEB_BASE_URL", "").rstrip("/") or "http://127.0.0.1:8000"
_address = urlsplit(FAULTWEB_BASE_URL)
if _address.scheme not in ("http", "https") or not _address.hostname or _address.path:
    raise ImproperlyConfigured("FAULTWEB_BASE_URL must look like https://faultweb.example.com, with no path.")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", split_domain_port(_address.netloc)[0]]
ALLOWED_HOSTS += [name.strip() for name in env.list("FAULTWEB_ALLOWED_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = [FAULTWEB_BASE_URL]

# An https address means that a proxy in front ends TLS, and says so in X-Forwarded-Proto.
_behind_tls = _address.scheme == "https"
FAULTWEB_TRUSTED_PROXY = env.str("FAULTWEB_TRUSTED_PROXY", "") or ("127.0.0.1" if _behind_tls else "")
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _behind_tls
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _behind_tls
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _behind_tls else 0
SECURE_REDIRECT_EXEMPT = ["^healthz$"]
SESSION_COOKIE_NAME = "faultweb_session"

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "accounts:login"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "accounts:login"

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=5)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_USERNAME_CALLABLE = "faultweb.accounts.users.name_tried"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True
AXES_LOCKOUT_CALLABLE = "faultweb.operations.refusals.locked_out"

FAULTWEB_TILE_URL = env.str("FAULTWEB_TILE_URL", "")
FAULTWEB_TILE_ATTRIBUTION = env.str("FAULTWEB_TILE_ATTRIBUTION", "")


def _tile_origins() -> list[str]:
    """The one other host that a page may ask for anything, and only if the administrator names it."""
    if not FAULTWEB_TILE_URL:
        return []
    tiles = urlsplit(FAULTWEB_TILE_URL)
    if tiles.scheme not in ("http", "https") or not tiles.hostname or "{z}" not in FAULTWEB_TILE_URL:
        raise ImproperlyConfigured(
            "FAULTWEB_TILE_URL must look like https://maps.example.com/{z}/{x}/{y}.png."
        )
    return [f"{tiles.scheme}://{tiles.netloc.replace('{s}', '*')}"]


CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "script-src": [SELF],
        "style-src": [SELF, UNSAFE_INLINE],  # Plotly styles its figures inline.
        "img-src": [SELF, "data:", "blob:", *_tile_origins()],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}
