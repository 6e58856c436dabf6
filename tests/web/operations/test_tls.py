"""Mail, webhooks and the broker over TLS, against servers on loopback."""

import runpy
import socket
import threading
from contextlib import suppress
from ipaddress import ip_network

import pytest
from aiosmtpd.smtp import AuthResult
from celery import Celery
from kombu.exceptions import OperationalError

from faultweb.dispatch.notifications import mail, webhook
from faultweb.dispatch.notifications.errors import DeliveryError
from tests.support.certificates import self_signed
from tests.support.paths import ROOT
from tests.web.dispatch.servers import mail_server, webhook_receiver

# Whether the client trusts the certificate, whom it names, and whether the client may go on.
CERTIFICATES = [(True, "IP:127.0.0.1", True), (False, "IP:127.0.0.1", False), (True, "DNS:other.test", False)]


@pytest.fixture
def tls(tmp_path, monkeypatch):
    def make(is_trusted=True, name="IP:127.0.0.1"):
        if is_trusted:
            monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "server.pem"))
        return self_signed(tmp_path / "server.pem", name)

    return make


@pytest.fixture
def read_settings(monkeypatch):
    def read(module, **environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(ROOT / f"faultweb/settings/{module}.py")

    return read


@pytest.fixture
def send_through(read_settings, settings):
    def send(url):
        for name, value in read_settings("work", EMAIL_URL=url).items():
            if name.startswith(("EMAIL_", "FAULTWEB_MAIL")):
                setattr(settings, name, value)
        return mail.send("crew@utility.example", "1", "Subject", "Body")

    return send


def mail_server_with_login(scheme, context):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"ops@utility.example", b"$p@ss/w#rd"), handled=False)

    starttls = {"tls_context": context, "require_starttls": True, "auth_required": True}
    implicit = {"ssl_context": context, "auth_require_tls": False}
    return mail_server(authenticator=check, **(starttls if scheme == "smtp+tls" else implicit))


LOGIN = "ops%40utility.example:%24p%40ss%2Fw%23rd"


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("scheme", ["smtp+tls", "smtp+ssl"])
@pytest.mark.parametrize(("is_trusted", "name", "arrives"), CERTIFICATES)
def test_mail_with_tls_and_a_login(tls, send_through, scheme, is_trusted, name, arrives):
    with mail_server_with_login(scheme, tls(is_trusted, name)) as mailbox:
        if arrives:
            send_through(f"{scheme}://{LOGIN}@127.0.0.1:{mailbox.port}")
        with pytest.raises(DeliveryError, match="535" if arrives else "certificate"):
            send_through(f"{scheme}://{LOGIN}wrong@127.0.0.1:{mailbox.port}")
    assert [each["Subject"] for each in mailbox.mails] == ["Subject"] * arrives


@pytest.mark.parametrize(("is_trusted", "name", "arrives"), CERTIFICATES)
def test_a_webhook_over_https(tls, is_trusted, name, arrives):
    with webhook_receiver(tls(is_trusted, name)) as receiver:
        try:
            outcome = webhook.post(receiver.url, "secret", "1", b"{}", [ip_network("127.0.0.1")])
        except DeliveryError as error:
            outcome = str(error)
    assert ("HTTP 204" if arrives else "certificate") in outcome
    assert [call.body for call in receiver.calls] == [b"{}"] * arrives


@pytest.mark.parametrize("query", ["", "?ssl_ca_certs={pem}"])
@pytest.mark.parametrize(("is_trusted", "name", "arrives"), CERTIFICATES)
def test_the_brokers_password_goes_only_to_a_checked_certificate(
    tls, tmp_path, read_settings, query, is_trusted, name, arrives
):
    context, heard = tls(is_trusted and not query, name), []
    self_signed(tmp_path / "other.pem")
    query = query.format(pem=tmp_path / ("server.pem" if is_trusted else "other.pem"))

    def hear_one(listener):
        with (
            suppress(OSError),
            listener,
            context.wrap_socket(listener.accept()[0], server_side=True) as client,
        ):
            heard.append(client.recv(1000))

    listener = socket.create_server(("127.0.0.1", 0))
    listener.settimeout(20)
    server = threading.Thread(target=hear_one, args=[listener])
    server.start()
    url = f"rediss://:hush@127.0.0.1:{listener.getsockname()[1]}/0{query}"
    with Celery(set_as_current=False) as app, pytest.raises(OperationalError):
        app.config_from_object(read_settings("work", CELERY_BROKER_URL=url), namespace="CELERY")
        app.connection_for_write(url).ensure_connection(max_retries=0)
    server.join()
    assert (b"hush" in b"".join(heard)) == arrives


def test_a_secret_key_may_start_with_a_dollar_sign(read_settings):
    assert read_settings("security", FAULTWEB_SECRET_KEY="$HOME-k3y")["SECRET_KEY"] == "$HOME-k3y"
