"""The installation that is measured."""

import contextlib
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import psutil
import psycopg

from tests.support.installation import Installation
from tests.support.paths import ROOT
from tests.support.processes import wait_for
from tests.support.servers import Postgres, Redis
from tests.support.storm import line_document, make_faults

LONGEST_WAIT_S = 1800
IDLE_CPU_S = 0.04


class Site(Installation):
    connection = None

    def new_faults(self, prefix, line_count, count):
        names = [f"{prefix} {number}" for number in range(line_count)]
        for name in names:
            self.call("POST", "/api/v1/lines/", line_document(name))
        return make_faults(names, count, seed=count)

    def sql(self, statement):
        """On one connection, since PostgreSQL spends more on opening one than on a whole fault's queries."""
        if self.connection is None:
            return super().sql(statement)
        cursor = self.connection.execute(statement)
        return cursor.fetchall() if cursor.description else []

    def settle(self, limit_s=LONGEST_WAIT_S):
        super().settle(limit_s)

    def start_worker(self):
        """A worker that does one analysis at a time."""
        worker = self.start("worker", "--concurrency", 1, "--no-scheduler")
        worker.wait_until(lambda: len(worker.family()) > 1, "the worker's child")
        time.sleep(2)  # It connects to the broker after it has started the child.
        return worker

    def make_backlog(self):
        """Ask for every simulated event again, wait for a sweep to start the workers, and say how many."""
        self.sql(
            "UPDATE events_event SET state = 'pending', bulk = TRUE, attempts = 0, revision = revision + 1 "
            "WHERE merged_into_id IS NULL AND unit = 'km'"
        )
        count = self.pending()
        wait_for(lambda: self.pending() < count, "the backlog to move")
        return count

    def cpu_s(self, *processes):
        """CPU time so far of these processes and the services. Unlike the clock, it ignores other work."""
        total_s = 0.0
        for member in (member for process in (*processes, *self.services) for member in process.family()):
            with contextlib.suppress(psutil.NoSuchProcess):
                total_s += sum(member.cpu_times()[:4])
        return total_s

    def rest(self, *processes):
        """Wait until the work that follows the analyses is done too. Gives `cpu_s`."""
        self.settle()
        before_s = -1.0
        while (now_s := self.cpu_s(*processes)) - before_s > IDLE_CPU_S:
            before_s = now_s
            time.sleep(1)
        return now_s

    def answered_at(self, event):
        """When the event's current analysis was stored, on this machine's clock."""
        analysis = self.call("GET", f"/api/v1/analyses/{event['analysis']}/")
        return datetime.fromisoformat(analysis["created_at"]).timestamp()

    def stored_bytes(self):
        """The size of the database, and of the file store."""
        if "DATABASE_URL" in self.environment:
            size = "SELECT pg_database_size(current_database())"
        else:
            size = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
        files = (self.data_dir / "files").rglob("*")
        return self.sql(size)[0][0], sum(path.stat().st_size for path in files if path.is_file())


@contextlib.contextmanager
def installation(database, checkout=ROOT):
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="faultweb-load-"))
        environment, services = {}, []
        if database == "postgres":
            postgres = stack.enter_context(Postgres(options=()))
            redis = stack.enter_context(Redis(["--appendonly", "yes"]))
            environment = {"DATABASE_URL": postgres.new_database(), "CELERY_BROKER_URL": redis.url}
            services = [postgres.process, redis.process]
        environment["FAULTWEB_OLD_AFTER_DAYS"] = "100000"  # The simulated faults are to count as news.
        site = stack.enter_context(
            Site(folder, (sys.executable, Path(checkout).resolve() / "manage.py"), **environment)
        )
        site.services = services
        site.title = "PostgreSQL and Redis" if services else "SQLite, embedded"
        site.make_token()
        if services:
            site.connection = stack.enter_context(
                psycopg.connect(environment["DATABASE_URL"], autocommit=True)
            )
            site.scheduler = site.start("scheduler")
            site.worker = site.start("worker", "--concurrency", 2, "--no-scheduler")
        site.serve()
        site.wait_until_healthy()
        yield site
