"""Separate processes on PostgreSQL and Redis: as the README has them, as compose has them, and on S3."""

import hashlib
import re
import subprocess
import sys
import tomllib

import pytest
import yaml

from tests.support.installation import Installation
from tests.support.paths import ROOT
from tests.support.processes import wait_for
from tests.support.servers import Postgres, Redis
from tests.support.services import or_skip
from tests.system import main_job

pytestmark = pytest.mark.system

DOCKER = ROOT / "docker"
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}


def test_from_upload_to_result_through_redis_postgres_and_a_worker(site, redis_url, postgres_url):
    site.environment |= {"CELERY_BROKER_URL": redis_url, "DATABASE_URL": postgres_url}
    site.make_token()
    site.serve()
    main_job.create_line(site)
    for name, content in main_job.REPORTS.items():
        assert site.upload({name: content}).status == 202
    assert [event["state"] for event in site.every("/api/v1/events/")] == ["pending"]
    assert site.health()["workers"] == "down"
    worker = site.start("worker")
    main_job.assert_located(site)
    site.wait_until_healthy()
    assert worker.stop() == 0
    assert "Traceback" not in worker.output
    assert not (site.data_dir / "faultweb.sqlite3").exists()


def test_a_worker_with_no_disk_in_common_reads_records_from_s3(site, s3_server, redis_url, postgres_url):
    shared = s3_server.environment | {"CELERY_BROKER_URL": redis_url, "DATABASE_URL": postgres_url}
    site.environment |= shared
    site.make_token()
    with Installation(site.folder / "other-machine", **shared) as other:
        other.start("worker", "--concurrency", 1)
        site.serve()
        main_job.create_line(site)
        s3_server.stop()
        refused = site.upload(main_job.REPORTS)
        assert (refused.status, site.every("/api/v1/records/")) == (503, [])
        assert "file store" in refused.json()["detail"]
        s3_server.start()
        assert site.upload(main_job.REPORTS).status == 202
        main_job.assert_located(site)
    keys = [item["Key"] for item in s3_server.client.list_objects_v2(Bucket=s3_server.BUCKET)["Contents"]]
    hashes = [hashlib.sha256(content).hexdigest() for content in main_job.REPORTS.values()]
    assert keys == sorted(f"faultweb/records/{digest[:2]}/{digest}" for digest in hashes)
    assert not (site.data_dir / "files").exists()
    assert "and 2 files" in site.run("backup", "saved.zip").stdout


def test_the_compose_file_works_as_plain_processes(site):
    incoming = site.folder / "incoming"
    incoming.mkdir()
    with (
        or_skip(Redis, SERVICES["redis"]["command"][1:]) as redis,
        or_skip(Postgres, SERVICES["postgres"]["command"][1:]) as postgres,
    ):
        # Only the places differ from the containers'.
        places = {
            r"postgres://.*@postgres:5432/faultweb": postgres.new_database(),
            "redis://redis:6379/0": redis.url,
            "^/data$": site.data_dir,
            "^/incoming$": incoming,
            r"0\.0\.0\.0": "127.0.0.1",
            "8000": site.port,
            "^5432$": postgres.port,
            "^6379$": redis.port,
            "^python$": sys.executable,
            "^pg_isready$": postgres.programs / "pg_isready",
        }
        example = re.findall(r"^(\w+)=(.*)", (DOCKER / "example.env").read_text(), re.MULTILINE)
        for name, value in [*example, *SERVICES["web"]["environment"].items()]:
            site.environment[name] = _moved(value, places)
        for service in OURS.values():
            assert service["environment"] == SERVICES["web"]["environment"]
            for _ in range(service.get("deploy", {}).get("replicas", 1)):
                site.start(*(_moved(word, places) for word in service["command"]))

        for name, service in SERVICES.items():
            _, program, *arguments = service["healthcheck"]["test"]
            command = site.program if program == "faultweb" else [_moved(program, places)]
            command = [*command, *(_moved(word, places) for word in arguments)]
            wait_for(lambda command=command: _passes(command, site), f"{name}'s health check")
        site.make_token()
        main_job.create_line(site)
        for name, content in main_job.REPORTS.items():
            (incoming / name).write_bytes(content)
        main_job.assert_located(site)
        assert [process.output for process in site.processes if "Traceback" in process.output] == []
        assert all(process.running for process in site.processes)
        assert list(redis.folder.glob("appendonly*"))


def _moved(text, places):
    pattern = next((pattern for pattern in places if re.search(pattern, text)), None)
    return re.sub(pattern, lambda _: str(places[pattern]), text) if pattern else text


def _passes(command, site):
    return subprocess.run(command, env=site.environment, capture_output=True).returncode == 0


def test_the_image_runs_as_no_root_and_is_given_all_that_the_wheel_needs():
    recipe = (DOCKER / "Dockerfile").read_text()
    assert re.findall(r"^USER (\S+)", recipe, re.MULTILINE) == ["10001"]
    copied = set(re.findall(r"^COPY (\S+)", recipe, re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packed = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    named = [project["project"].get("readme"), *project["project"].get("license-files", [])]
    assert copied == {"pyproject.toml", "requirements.txt", *packed, *filter(None, named)}
