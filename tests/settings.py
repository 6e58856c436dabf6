"""The product's settings, on a data folder that lasts for one test run."""

import atexit
import os
import shutil
import tempfile

for _name in [name for name in os.environ if name.startswith(("FAULTWEB_", "AWS_"))]:
    del os.environ[_name]
for _name in ("DATABASE_URL", "CELERY_BROKER_URL", "EMAIL_URL"):
    os.environ.pop(_name, None)
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
_data_dir = os.environ["FAULTWEB_DATA_DIR"] = tempfile.mkdtemp(prefix="faultweb-test-")
atexit.register(shutil.rmtree, _data_dir, ignore_errors=True)

from faultweb.settings import *  # noqa: E402, F403
from faultweb.settings import DATABASES  # noqa: E402

# A file, because the live server's threads each need a connection of their own.
DATABASES["default"]["TEST"] = {"NAME": f"{_data_dir}/test.sqlite3"}
DATABASES["default"]["CONN_MAX_AGE"] = 0
DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
FAULTWEB_INCIDENT_QUIET_S = 0
