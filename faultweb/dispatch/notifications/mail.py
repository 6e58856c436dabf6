"""One mail over SMTP."""

import smtplib
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage

from faultweb.dispatch.notifications.errors import DeliveryError


def send(address: str, message_id: str, subject: str, body: str) -> str:
    """Returns a line for the log, or raises DeliveryError."""
    if not settings.FAULTWEB_MAIL_ENABLED:
        raise DeliveryError("No mail server is set: see EMAIL_URL.", final=True)
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    # With the same id on every attempt, a mail sent twice after a crash shows once.
    headers = {"Message-ID": f"<{message_id}@{domain}>", "Auto-Submitted": "auto-generated"}
    try:
        EmailMessage(subject, body, to=[address], headers=headers).send()
    except smtplib.SMTPRecipientsRefused as error:
        code, reply = next(iter(error.recipients.values()))
        cause = f"The mail server refused the address: {code} {reply.decode(errors='replace')}"
        raise DeliveryError(cause, final=code >= 500) from error
    except (OSError, ValueError) as error:
        raise DeliveryError(f"The mail server did not take it: {error}") from error
    return "The mail server took it."
