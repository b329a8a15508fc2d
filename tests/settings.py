"""The product's settings, kept away from any real installation.

TEST_DATABASE_URL runs the suite on PostgreSQL; without it the suite uses SQLite.
"""

import atexit
import gc
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("CORPACTIONS_") or name in ("REDIS_URL", "EMAIL_URL")]:
    del os.environ[name]
os.environ["CORPACTIONS_DATA_DIR"] = tempfile.mkdtemp(prefix="corpactions-tests-")
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"  # Playwright keeps an event loop running in the test's thread
atexit.register(shutil.rmtree, os.environ["CORPACTIONS_DATA_DIR"], ignore_errors=True)
gc.set_threshold(50_000)  # Django's queries make many short-lived objects, and collecting them is slow

from corpactions.settings import *  # noqa: E402, F403
from corpactions.settings import DATA_DIR, DATABASES  # noqa: E402

if os.environ["DATABASE_URL"]:
    DATABASES["default"]["TEST"] = {"NAME": f"test_corpactions_{os.getpid()}"}
else:
    # A file, so that a live server's threads get connections of their own.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
DATABASES["default"]["CONN_MAX_AGE"] = 0

CELERY_TASK_ALWAYS_EAGER = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
