"""Where the database and the uploaded files are kept."""

from typing import Any

from faultweb.settings.environment import DATA_DIR, env

FAULTWEB_DATA_DIR = DATA_DIR
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)


def _database() -> dict[str, Any]:
    url = env.str("DATABASE_URL", "")
    database = (
        env.db_url_config(url)
        if url
        else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "faultweb.sqlite3"}
    )
    if database["ENGINE"].endswith("sqlite3"):
        options = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        }
    else:
        options = {"connect_timeout": 5}
    database["OPTIONS"] = options | database.get("OPTIONS", {})
    return {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True} | database


DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = DATA_DIR / "files"
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

FAULTWEB_MAX_UPLOAD_BYTES = env.int("FAULTWEB_MAX_UPLOAD_MB", 256) * 2**20
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = 2000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20000
