"""Settings from the environment, as a process reads them when it starts."""

import re

import pytest

from tests.support.paths import ROOT

pytestmark = pytest.mark.system


def test_the_deployment_check_is_clean_behind_tls_and_only_there(site):
    check = ("check", "--deploy", "--fail-level", "WARNING")
    assert "SECURE_SSL_REDIRECT" in site.run(*check, check=False).stderr
    site.environment["FAULTWEB_BASE_URL"] = "https://faultweb.example.com"
    assert "no issues (0 silenced)" in site.run(*check).stdout


def test_behind_a_tls_proxy_its_headers_are_believed(site):
    site.environment["FAULTWEB_BASE_URL"] = "https://faultweb.example.com"
    site.environment["FAULTWEB_TILE_URL"] = "https://{s}.maps.example.com/{z}/{x}/{y}.png"
    site.serve()
    host = {"Host": "faultweb.example.com"}
    plain = site.request("GET", "/sign-in/", host)
    assert (plain.status, plain.headers["Location"]) == (301, "https://faultweb.example.com/sign-in/")
    proxied = site.request("GET", "/sign-in/", host | {"X-Forwarded-Proto": "https"})
    assert proxied.status == 200
    assert "Secure" in proxied.headers["Set-Cookie"]
    assert "max-age=31536000" in proxied.headers["Strict-Transport-Security"]
    assert "https://*.maps.example.com" in proxied.headers["Content-Security-Policy"]
    assert site.request("GET", "/healthz").status == 200


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("FAULTWEB_MAX_UPLOAD_MB", "lots"),
        ("FAULTWEB_TASK_TIME_LIMIT_S", "0"),
        ("FAULTWEB_TIME_ZONE", "Central"),
        ("FAULTWEB_BASE_URL", "faultweb.example.com"),
        ("FAULTWEB_TILE_URL", "maps"),
        ("FAULTWEB_LOG_LEVEL", "loud"),
        ("FAULTWEB_DATA_DIR", str(ROOT / "manage.py")),
        ("DATABASE_URL", "mysql://127.0.0.1/faultweb"),
        ("CELERY_BROKER_URL", "127.0.0.1"),
        ("EMAIL_URL", "mail.example.com"),
    ],
)
def test_a_bad_setting_is_refused_in_one_line_that_names_it(site, name, value):
    site.environment[name] = value
    refused = site.run("check", check=False)
    assert refused.returncode == 1
    (line,) = refused.stderr.splitlines()
    assert name in line


def test_every_variable_that_the_settings_read_is_in_the_manual():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "faultweb/settings").glob("*.py"))
    read = set(re.findall(r"(?:env\.\w+|positive|address)\(\"(\w+)\"", source))
    manual, sign_on = (
        (ROOT / f"docs/{page}.md").read_text("utf-8") for page in ("operations", "single-sign-on")
    )
    assert "DATABASE_URL" in read
    for_sign_on = {name for name in read if name.startswith("FAULTWEB_OIDC_")}
    assert set(re.findall(r"^\| `([A-Z][A-Z_0-9]+)` \|", manual, re.MULTILINE)) == read - for_sign_on
    assert [name for name in for_sign_on if f"`{name}`" not in sign_on] == []
