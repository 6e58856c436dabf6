"""A Redis, a PostgreSQL and an S3 server of our own, on free loopback ports, to stop and start at will."""

import contextlib
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psycopg
import redis

from tests.support.processes import PATIENCE_S, Process, free_port, is_listening


class Missing(Exception):
    """This machine lacks the program."""


class Server:
    """Use it in a `with`, which starts it and afterwards removes it with its files."""

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="faultweb-server-"))
        self.port = free_port()
        self.prepare()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def prepare(self):
        pass

    def start(self):
        self.process = self.launch()
        self.process.wait_until(self.answers, f"{type(self).__name__} to answer")

    def stop(self):
        self.process.kill()


class Redis(Server):
    """With no `options` it keeps nothing, so it comes back empty."""

    def __init__(self, options=()):
        self.program = shutil.which("redis-server")
        if not self.program:
            raise Missing("needs Redis (redis-server)")
        self.options = options

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def launch(self):
        place = ["--bind", "127.0.0.1", "--port", self.port, "--dir", self.folder]
        return Process([self.program, *place, "--save", "", *self.options], self.folder / "log")

    def answers(self):
        if is_listening(self.port):
            with contextlib.suppress(redis.RedisError), redis.Redis.from_url(self.url) as client:
                return client.ping()
        return False

    def size(self, queue):
        """How many messages wait in a Celery queue, which has a list for each priority."""
        with redis.Redis.from_url(self.url) as client:
            return sum(map(client.llen, client.keys(f"{queue}*")))


class Postgres(Server):
    """With its default options it survives the death of its processes, though not of the machine."""

    def __init__(self, options=("--fsync=off",)):
        initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if not initdb:
            raise Missing("needs PostgreSQL (initdb)")
        self.programs = Path(initdb).resolve().parent
        self.options = options
        # PostgreSQL refuses to run as root.
        self.account = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}

    def url(self, database="postgres"):
        return f"postgres://faultweb@127.0.0.1:{self.port}/{database}"

    def prepare(self):
        if self.account:
            shutil.chown(self.folder, **self.account)
        options = ["--username=faultweb", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        command = [self.programs / "initdb", *options, "cluster"]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True, **self.account)

    def launch(self):
        command = [self.programs / "postgres", "-D", "cluster", "-h", "127.0.0.1", "-p", self.port]
        command += ["--unix_socket_directories=", *self.options]
        return Process(command, self.folder / "log", cwd=self.folder, **self.account)

    def answers(self):
        with contextlib.suppress(psycopg.OperationalError), psycopg.connect(self.url(), connect_timeout=5):
            return True
        return False

    def stop(self):
        """With no checkpoint, so that the next start is a recovery from a crash."""
        if self.process.running and hasattr(signal, "SIGQUIT"):
            self.process.popen.send_signal(signal.SIGQUIT)
            self.process.popen.wait(PATIENCE_S)
        super().stop()

    def new_database(self):
        name = f"faultweb_{secrets.token_hex(4)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class S3(Server):
    """moto's server, with one empty bucket."""

    BUCKET = "records"

    @property
    def environment(self):
        """With made-up keys and the metadata service off, boto3 looks for nothing outside this machine."""
        return {
            "FAULTWEB_S3_BUCKET": f"{self.BUCKET}/faultweb",
            "FAULTWEB_S3_ENDPOINT_URL": f"http://127.0.0.1:{self.port}",
            "AWS_ACCESS_KEY_ID": "testing",
            "AWS_SECRET_ACCESS_KEY": "testing",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    def launch(self):
        command = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", self.port]
        return Process(command, self.folder / "log", env=os.environ | self.environment)

    def answers(self):
        return is_listening(self.port)

    def start(self):
        import boto3  # Slow to import, and few tests need it.

        super().start()
        self.client = boto3.client(
            "s3",
            endpoint_url=self.environment["FAULTWEB_S3_ENDPOINT_URL"],
            aws_access_key_id="testing",
            aws_secret_access_key="testing",
            region_name="us-east-1",
        )
        self.client.create_bucket(Bucket=self.BUCKET)
