"""An empty installation inside this process, for the benchmarks that need a database."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.core.management import call_command


@contextmanager
def scratch_site(database_url: str = "") -> Iterator[None]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="faultweb.settings",
            FAULTWEB_DATA_DIR=folder,
            DATABASE_URL=database_url,
            CELERY_BROKER_URL="",
        )
        django.setup()
        call_command("migrate", verbosity=0)
        yield
