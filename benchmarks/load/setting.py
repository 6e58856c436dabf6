"""The installation that is measured."""

import contextlib
import tempfile
from datetime import datetime

from tests.support.installation import Installation
from tests.support.servers import Postgres, Redis
from tests.support.storm import line_document, make_faults

LONGEST_WAIT_S = 1800


class Site(Installation):
    def new_faults(self, prefix, line_count, count):
        names = [f"{prefix} {number}" for number in range(line_count)]
        for name in names:
            self.call("POST", "/api/v1/lines/", line_document(name))
        return make_faults(names, count, seed=count)

    def settle(self, limit_s=LONGEST_WAIT_S):
        super().settle(limit_s)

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
def installation(database):
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="faultweb-load-"))
        environment = {}
        if database == "postgres":
            environment["DATABASE_URL"] = stack.enter_context(Postgres(options=())).new_database()
            environment["CELERY_BROKER_URL"] = stack.enter_context(Redis(["--appendonly", "yes"])).url
        site = stack.enter_context(Site(folder, **environment))
        site.title = "PostgreSQL and Redis" if environment else "SQLite, embedded"
        site.make_token()
        if environment:
            site.start("scheduler")
            site.worker = site.start("worker", "--concurrency", 2, "--no-scheduler")
        site.serve()
        site.wait_until_healthy()
        yield site
