"""`faultweb token create|list|revoke`."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from faultweb.accounts.models import Token
from faultweb.accounts.roles import Role
from faultweb.accounts.tokens import create_named_token, revoke_token


class Command(BaseCommand):
    help = "Make, list and revoke API tokens."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        create = actions.add_parser("create", help="Print a new token. It is shown only once.")
        create.add_argument("name", help="A user, or the program that will use the token.")
        create.add_argument("--role", choices=Role.values, default=Role.VIEWER.value)
        actions.add_parser("list", help="Print each token's id, first letters, role and name.")
        revoke = actions.add_parser("revoke", help="End a token.")
        revoke.add_argument("id", type=int, help="As `token list` prints it.")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "create":
            self._create(options["name"], options["role"])
        elif options["action"] == "revoke":
            self._revoke(options["id"])
        else:
            for token in Token.objects.all():
                self.stdout.write(f"{token.pk}\t{token.prefix}\t{token.role}\t{token.name}")

    def _create(self, name: str, role: str) -> None:
        try:
            _, secret = create_named_token(name, role)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        self.stdout.write(secret)

    def _revoke(self, token_id: int) -> None:
        token = Token.objects.filter(pk=token_id).first()
        if token is None:
            raise CommandError(f"No token has the id {token_id}. See `faultweb token list`.")
        revoke_token(token)
