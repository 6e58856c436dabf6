"""What must be in place before anything else runs: the tables, and someone who can sign in."""

import logging
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.files import locks
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from faultweb.accounts.models import User
from faultweb.accounts.roles import Role

logger = logging.getLogger(__name__)

DATABASE_WAIT_S = 30
ADMINISTRATOR = "admin"
_SETUP_LOCK_ID = int.from_bytes(b"faultweb")


def prepare_database() -> None:
    """Bring the tables up to this version. Any number of processes may call it at once."""
    wait_for_database()
    with setup_lock():
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)


def wait_for_database() -> None:
    """After a power cut, a database server may take longer to start than we do."""
    deadline = time.monotonic() + (DATABASE_WAIT_S if connection.vendor == "postgresql" else 0)
    while True:
        try:
            return connection.ensure_connection()
        except OperationalError as error:
            if time.monotonic() >= deadline:
                raise CommandError(f"The database can't be opened: {error}") from error
            logger.warning("Waiting for the database: %s", str(error).splitlines()[0])
            time.sleep(2)


@contextmanager
def setup_lock() -> Iterator[None]:
    """Held by one process at a time, of all that share the database."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_SETUP_LOCK_ID])
            try:
                yield
            finally:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_SETUP_LOCK_ID])
    else:
        with open(f"{connection.settings_dict['NAME']}.lock", "ab") as file:  # noqa: PTH123
            locks.lock(file, locks.LOCK_EX)
            try:
                yield
            finally:
                locks.unlock(file)


def make_first_administrator() -> tuple[str, str] | None:
    """The new account's name and password, or None where a local account can already administer."""
    with setup_lock():
        if User.objects.filter(role=Role.ADMINISTRATOR, is_service=False, sso_subject="").exists():
            return None
        name = ADMINISTRATOR
        while User.objects.filter(username=name).exists():
            name = f"{ADMINISTRATOR}{secrets.randbelow(1000)}"
        password = secrets.token_hex(10)
        User.objects.create_superuser(name, password=password)
        return name, password
