"""Background work, its limits, and mail."""

import ssl

from faultweb.settings.environment import address, env, positive

FAULTWEB_TASK_TIME_LIMIT_S = positive("FAULTWEB_TASK_TIME_LIMIT_S", 30)
FAULTWEB_KEEP_LOGS_DAYS = min(positive("FAULTWEB_KEEP_LOGS_DAYS", 90), 100 * 365)
FAULTWEB_MAX_ATTEMPTS = 3
FAULTWEB_SWEEP_INTERVAL_S = 5
# An incident waits this long after a record, in case more are on their way.
FAULTWEB_INCIDENT_QUIET_S = 2
FAULTWEB_NOTIFICATION_THREADS = 8
FAULTWEB_OLD_AFTER_DAYS = positive("FAULTWEB_OLD_AFTER_DAYS", 3)

CELERY_BROKER_URL = address("CELERY_BROKER_URL", "redis", "rediss")
# Celery's own default for rediss:// is to check no certificate. Any ssl_ option in the URL replaces these.
if CELERY_BROKER_URL.startswith("rediss://"):
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CHANNEL_ERROR_RETRY = True
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_connect_timeout": 2,
    "socket_timeout": 10,
    "socket_keepalive": True,
    "health_check_interval": 10,
    "visibility_timeout": 120,
}
# Tasks are acknowledged before they run, so the broker never redelivers one that kills its worker.
# The sweeps do that, and count the attempts.
CELERY_TASK_ACKS_LATE = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_TIME_LIMIT = FAULTWEB_TASK_TIME_LIMIT_S
CELERY_WORKER_PREFETCH_MULTIPLIER = 1  # What a worker has fetched, a new fault can't overtake.
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 400 * 1024  # KiB
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_DB_REUSE_MAX = 1000  # Otherwise Celery opens a new database connection for every task.

_email_url = address("EMAIL_URL", "smtp", "smtp+tls", "smtp+ssl", "consolemail")
FAULTWEB_MAIL_ENABLED = bool(_email_url)
if _email_url:
    vars().update(env.email_url_config(_email_url))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("FAULTWEB_FROM_EMAIL", "") or "faultweb@localhost"
