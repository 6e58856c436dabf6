"""`faultweb token create|list|revoke`."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from faultweb.accounts.models import Token
from faultweb.accounts.roles import Role
from faultweb.accounts.tokens import create_named_token, in_days, revoke_token


class Command(BaseCommand):
    help = "Make, list and revoke API tokens."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        create = actions.add_parser("create", help="Print a new token. It is shown only once.")
        create.add_argument("name", help="A user, or the program that will use the token.")
        create.add_argument("--role", choices=Role.values, default=Role.VIEWER.value)
        create.add_argument("--days", type=int, help="It expires after so many. Otherwise it never does.")
        listing = actions.add_parser("list", help="Print each token's id, first letters, role and name.")
        listing.add_argument("--times", action="store_true", help="Also its last use and its expiry.")
        revoke = actions.add_parser("revoke", help="End a token.")
        revoke.add_argument("id", type=int, help="As `token list` prints it.")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "create":
            self._create(options["name"], options["role"], options["days"])
        elif options["action"] == "revoke":
            self._revoke(options["id"])
        else:
            for token in Token.objects.all():
                moments = (token.last_used_at, token.expires_at) if options["times"] else ()
                times = (f"{at:%Y-%m-%dT%H:%MZ}" if at else "never" for at in moments)
                self.stdout.write("\t".join((str(token.pk), token.prefix, token.role, token.name, *times)))

    def _create(self, name: str, role: str, days: int | None) -> None:
        try:
            _, secret = create_named_token(name, role, expires_at=in_days(days))
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        self.stdout.write(secret)

    def _revoke(self, token_id: int) -> None:
        token = Token.objects.filter(pk=token_id).first()
        if token is None:
            raise CommandError(f"No token has the id {token_id}. See `faultweb token list`.")
        revoke_token(token)
