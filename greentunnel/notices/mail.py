"""Mail, by SMTP."""

import re
import smtplib
import ssl
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate

from greentunnel.notices.notice import TIMEOUT_S, NotDelivered, Notice, unreachable
from greentunnel.notices.settings import ADDRESS_PATTERN, Smtp

_NEWS = {"raised": "raised", "help_coming": "help is coming", "closed": "closed"}
_OUTCOMES = {
    "resolved": "The case is closed.",
    "false_alarm": "It was a false alarm.",
    "withdrawn": "It was withdrawn from the car.",
}


def send(smtp: Smtp, address: str, notice: Notice, *, particulars: bool) -> None:
    """Blocks."""
    if not re.match(ADDRESS_PATTERN, address):
        raise NotDelivered("that is no mail address", for_good=True)
    try:
        with closing(_connect(smtp)) as server:
            if smtp.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if smtp.user:
                server.login(smtp.user, smtp.password)
            server.send_message(
                _message(smtp, address, notice, particulars), smtp.sender, [address]
            )
            with suppress(OSError):  # It has the mail, so a rude goodbye must not send it twice.
                server.quit()
    except smtplib.SMTPRecipientsRefused as error:
        [(code, _)] = error.recipients.values()
        raise NotDelivered(f"the address was refused with {code}", for_good=code >= 500) from error
    except smtplib.SMTPResponseException as error:
        raise NotDelivered(f"the mail server answered {error.smtp_code}") from error
    except (OSError, ValueError) as error:
        raise unreachable(error) from error


def _connect(smtp: Smtp) -> smtplib.SMTP:
    name = smtp.sender.rpartition("@")[2]
    if smtp.security == "tls":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(smtp.host, smtp.port, name, timeout=TIMEOUT_S, context=context)
    return smtplib.SMTP(smtp.host, smtp.port, name, timeout=TIMEOUT_S)


def _message(smtp: Smtp, address: str, notice: Notice, particulars: bool) -> EmailMessage:
    """No text of the sender's goes into a header."""
    shown, message = notice.emergency, EmailMessage()
    message["From"], message["To"], message["Date"] = smtp.sender, address, formatdate(usegmt=True)
    message["Subject"] = f"{shown.type.capitalize()} alarm {shown.id}: {_NEWS[notice.news]}"
    message["Message-ID"] = f"<{notice.id}@{smtp.sender.rpartition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    about = shown.particulars
    lines = [
        f"An alarm ({shown.type}) was raised at {shown.received:%H:%M UTC on %Y-%m-%d}.",
        particulars and about.registration and f"Car: {about.registration}",
        particulars and about.owner and f"Owner: {about.owner}",
        "Position: not known"
        if shown.lat is None
        else f"Position: {shown.lat:.5f}, {shown.lon:.5f}",
        *(f"Coming: {helper.name} ({helper.team})" for helper in shown.coming),
        notice.news == "closed" and _OUTCOMES.get(shown.outcome or ""),
    ]
    message.set_content("\n".join(line for line in lines if line), cte="quoted-printable")
    return message
