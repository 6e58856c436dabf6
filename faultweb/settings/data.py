"""Where the database and the uploaded files are kept."""

from typing import Any

from faultweb.settings.environment import DATA_DIR, address, env, positive

FAULTWEB_DATA_DIR = DATA_DIR


def _database() -> dict[str, Any]:
    url = address("DATABASE_URL", "postgres", "postgresql", "sqlite")
    database: dict[str, Any] = (
        env.db_url_config(url)
        if url
        else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "faultweb.sqlite3"}
    )
    if database["ENGINE"].endswith("sqlite3"):
        options: dict[str, Any] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        }
    else:
        # Notice within about half a minute that the server's machine has gone, which closes no connection.
        options = {"keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 3}
        options |= {"connect_timeout": 5, "tcp_user_timeout": 30_000}
    database["OPTIONS"] = options | database.get("OPTIONS", {})
    return {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True} | database


DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"


def _file_store() -> dict[str, Any]:
    bucket, _, prefix = env.str("FAULTWEB_S3_BUCKET", "").partition("/")
    if not bucket:
        return {"BACKEND": "faultweb.operations.storage.DurableStorage"}
    endpoint = address("FAULTWEB_S3_ENDPOINT_URL", "https", "http") or None
    return {
        "BACKEND": "faultweb.operations.s3.BucketStorage",
        "OPTIONS": {"bucket_name": bucket, "location": prefix.strip("/"), "endpoint_url": endpoint},
    }


MEDIA_ROOT = DATA_DIR / "files"
STORAGES = {
    "default": _file_store(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

FAULTWEB_MAX_UPLOAD_BYTES = positive("FAULTWEB_MAX_UPLOAD_MB", 256) * 2**20
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = 2000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20000
FILE_UPLOAD_HANDLERS = [
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "faultweb.operations.uploads.OneSpool",
]
