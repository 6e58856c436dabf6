"""Faultweb as its users run it: real processes, reached over HTTP."""

import contextlib
import os
import re
import sqlite3
import subprocess
import sys
from pathlib import Path

import psycopg
import urllib3

from tests.support.paths import ROOT
from tests.support.processes import PATIENCE_S, Process, free_port, wait_for

_NOT_INHERITED = ("FAULTWEB_", "DJANGO_", "AWS_", "CELERY_", "DATABASE_URL", "EMAIL_URL", "PYTHON")


def clean_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)}


def _cookies(response):
    pairs = (header.strip().partition(";")[0] for header in response.headers.getlist("Set-Cookie"))
    return dict(pair.split("=", 1) for pair in pairs)


class Installation:
    """A data folder and the processes that run on it. Use it in a `with`, which ends them all."""

    def __init__(self, folder, program=(sys.executable, ROOT / "manage.py"), **environment):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.program = list(program)
        self.environment = (
            clean_environment() | {"FAULTWEB_DATA_DIR": str(self.folder / "data")} | environment
        )
        self.port = free_port()
        self.processes = []
        self.headers = {}
        self._http = urllib3.PoolManager(maxsize=16, retries=False, timeout=PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
        self._http.clear()

    @property
    def data_dir(self):
        return Path(self.environment["FAULTWEB_DATA_DIR"])

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def logs(self):
        return "\n".join(f"--- {process.log.name}\n{process.output[-6000:]}" for process in self.processes)

    def run(self, *arguments, check=True):
        """Run a command to its end."""
        command = [str(word) for word in (*self.program, *arguments)]
        done = subprocess.run(
            command, env=self.environment, cwd=self.folder, capture_output=True, text=True, timeout=PATIENCE_S
        )
        assert not (check and done.returncode), done.stderr
        return done

    def start(self, *arguments):
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        process = Process([*self.program, *arguments], log, env=self.environment, cwd=self.folder)
        self.processes.append(process)
        return process

    def serve(self, *options):
        self.server = self.start("serve", "--port", self.port, *options)
        self.server.wait_until(lambda: " is at " in self.server.output, "the server")
        return self.server

    @property
    def password(self):
        """The administrator's, as the first start printed it."""
        return re.search(r"Password: (\S+)", self.server.output)[1]

    def sign_in(self, password=None):
        """The header that carries the administrator's session."""
        csrf = _cookies(self.request("GET", "/sign-in/"))["csrftoken"]
        form = {"username": "admin", "password": password or self.password, "csrfmiddlewaretoken": csrf}
        answer = self.request("POST", "/sign-in/", {"Cookie": f"csrftoken={csrf}"}, fields=form)
        return {"Cookie": f"faultweb_session={_cookies(answer)['faultweb_session']}"}

    def make_token(self, role="engineer"):
        token = self.run("token", "create", f"test-{role}", "--role", role).stdout.strip()
        self.headers = {"Authorization": f"Bearer {token}"}
        return token

    def request(self, method, path, headers=None, **options):
        url = path if path.startswith(self.url) else self.url + path
        return self._http.request(method, url, headers=self.headers | (headers or {}), **options)

    def call(self, method, path, document=None, fields=None):
        """The JSON answer of an API call that must succeed."""
        response = self.request(method, path, json=document, fields=fields)
        assert response.status < 300, f"{method} {path}: {response.status} {response.data[:2000]}"
        return response.json() if response.data else None

    def every(self, path):
        """All the pages of a list."""
        page = self.call("GET", path)
        return page["results"] + (self.every(page["next"]) if page["next"] else [])

    def upload(self, files, **fields):
        parts = [("files", (name, content)) for name, content in files.items()]
        return self.request("POST", "/api/v1/records/", fields=[*parts, *fields.items()])

    def health(self):
        return self.request("GET", "/healthz").json()

    def wait_until_healthy(self):
        wait_for(lambda: self.health()["status"] == "ok", "every part to be sound")

    def sql(self, statement):
        """Rows straight from the database, which may hold what the API would not show."""
        if url := self.environment.get("DATABASE_URL"):
            connection = psycopg.connect(url, autocommit=True)
        else:
            connection = sqlite3.connect(self.data_dir / "faultweb.sqlite3", timeout=60, isolation_level=None)
        with contextlib.closing(connection):
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def pending(self):
        """How many events wait for an analysis, and how many records for their event."""
        events = "SELECT count(*) FROM events_event WHERE state = 'pending' AND merged_into_id IS NULL"
        records = "SELECT count(*) FROM events_placement WHERE NOT paired"
        return self.sql(f"SELECT ({events}) + ({records})")[0][0]

    def settle(self, limit_s=PATIENCE_S):
        wait_for(lambda: not self.pending(), "the analyses", limit_s, pause_s=0.2)

    def settle_learning(self):
        """Learning may have open events analysed again, so until it ends an answer can still change."""
        requests = "SELECT count(*) FROM learning_request"
        wait_for(
            lambda: not (self.sql(requests)[0][0] or self.pending()),
            "the learning",
            2 * PATIENCE_S,
            pause_s=0.2,
        )
