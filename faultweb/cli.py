"""The `faultweb` command."""

import os
import sys

from faultweb import __version__

USAGE = """\
usage: faultweb COMMAND [options]

  serve            serve the pages and the API; with no broker set, also run the analyses
  worker           run analyses from the broker
  scheduler        queue lost work again, and send notifications
  watch FOLDER     take in the files that appear in a folder
  import FOLDER    load an archive of records as history
  locate FILE...   locate one fault, with no server and no database
  token            create, list or revoke API tokens
  backup FILE      save the database and the uploaded files
  restore FILE     load a backup
  health           tell whether the database, the broker and the workers are sound
  changepassword   set a user's password

`faultweb COMMAND --help` tells more, and `faultweb help` lists Django's commands too."""

# These may be the first command that an installation ever runs.
_NEED_TABLES = frozenset({"token", "watch", "import", "load_examples", "createsuperuser", "changepassword"})


def main() -> None:
    # The matrices are small, and several processes share the cores: threads in BLAS only slow them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    command, *arguments = sys.argv[1:] or ["--help"]
    if command in ("-h", "--help"):
        print(USAGE)
    elif command in ("version", "--version"):
        print(__version__)
    elif command == "locate":
        from faultweb.terminal.locate import run

        sys.exit(run(arguments))
    else:
        _run_django_command(command, arguments)


def _run_django_command(command: str, arguments: list[str]) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "faultweb.settings")
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import CommandError, execute_from_command_line

    try:
        django.setup()
        if command in _NEED_TABLES and not {"-h", "--help"} & set(arguments):
            from faultweb.operations.startup import prepare_database

            prepare_database()
    except (ImproperlyConfigured, CommandError) as error:
        sys.exit(f"faultweb: {error}")
    execute_from_command_line(["faultweb", command, *arguments])
