import pytest

from faultweb.network.services import create_line
from tests.web.dispatch.made_up import line_file
from tests.web.dispatch.servers import mail_server, webhook_receiver


@pytest.fixture(autouse=True)
def old_records_are_news(settings):
    settings.FAULTWEB_OLD_AFTER_DAYS = 100_000


@pytest.fixture
def line(db):
    return create_line(line_file())


@pytest.fixture
def mailbox(settings):
    with mail_server() as mailbox:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", mailbox.port
        settings.FAULTWEB_MAIL_ENABLED = True
        yield mailbox


@pytest.fixture
def receiver():
    with webhook_receiver() as server:
        yield server
