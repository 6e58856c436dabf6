"""An installation that a test can break, and put right as a process supervisor would."""

from tests.support.installation import Installation
from tests.support.processes import wait_for

# Far above an analysis on a busy machine, and short enough to wait for three times.
SHORT_TIME_LIMIT = {"FAULTWEB_TASK_TIME_LIMIT_S": "6"}


class Plant(Installation):
    """Embedded, or with `redis` and `database_url` a server and a worker. Analyses can be sabotaged."""

    def __init__(self, folder, redis=None, database_url=None, **options):
        super().__init__(folder, DJANGO_SETTINGS_MODULE="tests.system.sabotage", **options)
        self.environment["SABOTAGE_DIR"] = str(self.folder)
        self.redis = redis
        self.server = self.worker = None
        if redis:
            self.environment |= {"CELERY_BROKER_URL": redis.url, "DATABASE_URL": database_url}

    @property
    def analyst(self):
        """The process whose children analyse."""
        return self.worker if self.redis else self.server

    def revive(self):
        """Start whichever of the processes is not running."""
        if self.redis and not self.redis.process.running:
            self.redis.start()
        if self.redis and not (self.worker and self.worker.running):
            self.worker = self.start("worker", "--concurrency", 2)
        if not (self.server and self.server.running):
            self.serve()

    def hold(self, line_name):
        """Analyses of this line stop half way, until the file that this returns is removed."""
        marker = self.folder / f"{line_name}.hold"
        marker.touch()
        return marker

    def starts(self, line_name):
        """The process id of each analysis of this line that has begun."""
        path = self.folder / line_name
        return [int(word) for word in path.read_text().split()] if path.exists() else []

    def wait_for_start(self, line_name):
        return wait_for(lambda: self.starts(line_name), "an analysis to begin")[0]
