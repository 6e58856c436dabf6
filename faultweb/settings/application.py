"""Apps, pages, the REST API and logging."""

from importlib.util import find_spec
from pathlib import Path
from zoneinfo import ZoneInfo

import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from faultweb import __version__
from faultweb.settings.environment import RESOURCE_DIR, env, positive

django_stubs_ext.monkeypatch()

DEBUG = env.bool("FAULTWEB_DEBUG", False)
FAULTWEB_EXAMPLES_DIR = RESOURCE_DIR / "examples"

INSTALLED_APPS = [
    "faultweb.ui",
    "faultweb.accounts",
    "faultweb.network",
    "faultweb.events",
    "faultweb.protection",
    "faultweb.incidents",
    "faultweb.event_page",
    "faultweb.dispatch",
    "faultweb.studies",
    "faultweb.learning",
    "faultweb.history",
    "faultweb.fleet",
    "faultweb.operations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.humanize",
    "axes",
    "csp",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "faultweb.operations.refusals.UploadLimitMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "faultweb.accounts.middleware.LoginRequiredMiddleware",
    "faultweb.accounts.middleware.TimeZoneMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
    "faultweb.accounts.preconditions.IfMatchMiddleware",
]

ROOT_URLCONF = "faultweb.urls"
WSGI_APPLICATION = "faultweb.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [RESOURCE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]


def _package_dir(name: str) -> Path:
    """Where a package lies, found without the cost of importing it."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {name!r}")
    return Path(spec.origin).parent


# Static files are served from where they were installed, so there is nothing to collect.
STATIC_URL = "/static/"
STATICFILES_DIRS = [RESOURCE_DIR / "static", ("vendor", _package_dir("plotly") / "package_data")]
WHITENOISE_USE_FINDERS = True


def _is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True


LANGUAGE_CODE = "en-us"
USE_I18N = False
USE_TZ = True
TIME_ZONE = env.str("FAULTWEB_TIME_ZONE", "") or "UTC"
if not _is_zone(TIME_ZONE):
    raise ImproperlyConfigured(
        f"FAULTWEB_TIME_ZONE must be a name such as America/Chicago, not {TIME_ZONE!r}."
    )

FAULTWEB_API_CALLS_PER_MINUTE = positive("FAULTWEB_API_CALLS_PER_MINUTE", 12000)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "faultweb.accounts.authentication.BearerTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["faultweb.accounts.permissions.RolePermission"],
    "DEFAULT_PARSER_CLASSES": [
        "faultweb.api.parsers.StorableJSONParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "faultweb.api.pagination.NewestFirst",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "DEFAULT_THROTTLE_CLASSES": ["faultweb.api.throttles.PerAccount"],
    "EXCEPTION_HANDLER": "faultweb.api.errors.handle_exception",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Faultweb",
    "DESCRIPTION": "Upload relay event reports, and read where the fault is.",
    "VERSION": __version__,
    "OAS_VERSION": "3.1.0",
    "ENUM_NAME_OVERRIDES": {
        "WorkflowEnum": "faultweb.events.models.Event.Workflow",
        "VerdictEnum": "faultweb.events.verdicts.VerdictKind",
        "CauseCodeEnum": "faultweb.dispatch.models.CauseCode",
    },
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "faultweb.accounts.preconditions.describe_if_match",
    ],
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
}

_log_level = env.str("FAULTWEB_LOG_LEVEL", "").upper() or "INFO"
if _log_level not in ("DEBUG", "INFO", "WARNING", "ERROR"):
    raise ImproperlyConfigured("FAULTWEB_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR.")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "faultweb": {"level": _log_level},
        "waitress.queue": {"level": "ERROR"},
    },
}
