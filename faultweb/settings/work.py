"""Background work: Celery, its limits, the periodic jobs, and mail."""

from faultweb.settings.environment import env

FAULTWEB_TASK_TIME_LIMIT_S = env.int("FAULTWEB_TASK_TIME_LIMIT_S", 30)
FAULTWEB_MAX_ATTEMPTS = 3
FAULTWEB_SWEEP_INTERVAL_S = 5

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", "")
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_TIME_LIMIT = FAULTWEB_TASK_TIME_LIMIT_S
CELERY_BEAT_SCHEDULE = {
    name: {"task": name, "schedule": FAULTWEB_SWEEP_INTERVAL_S}
    for name in ("faultweb.events.tasks.sweep", "faultweb.dispatch.tasks.sweep")
}

vars().update(env.email_url_config(env.str("EMAIL_URL", "") or "smtp://localhost:25"))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("FAULTWEB_FROM_EMAIL", "faultweb@localhost")
