"""Django's settings, read from the environment. docs/operations.md lists every variable."""

from faultweb.settings.application import *  # noqa: F403
from faultweb.settings.data import *  # noqa: F403
from faultweb.settings.security import *  # noqa: F403
from faultweb.settings.single_sign_on import *  # noqa: F403
from faultweb.settings.work import *  # noqa: F403
