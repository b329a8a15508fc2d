from typing import Any

from django.db.backends.postgresql import base
from psycopg import IsolationLevel

# DATABASE_URL may name others. Without them a server that has vanished holds a request for minutes.
_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    "tcp_user_timeout": 30_000,
}
# Seals are digests of rows as text, so the style of dates is part of them. Django pins the time zone.
_SET_UP = """
SELECT pg_backend_pid(),
       set_config('DateStyle', 'ISO, MDY', false),
       set_config('default_transaction_isolation', 'read committed', false)
"""


class DatabaseWrapper(base.DatabaseWrapper):
    behind_pooler = False

    def get_connection_params(self) -> dict[str, Any]:
        return _TIMEOUTS | super().get_connection_params()

    def init_connection_state(self) -> None:
        super().init_connection_state()
        # A writer must see what was committed while it waited for its turn. This goes into each BEGIN,
        # since a pooler may give the next transaction a session that was never set up.
        self.connection.isolation_level = IsolationLevel.READ_COMMITTED
        server_pid, *_ = self.connection.execute(_SET_UP).fetchone()
        self.behind_pooler = server_pid != self.connection.info.backend_pid  # a pooler makes up its own

    def chunked_cursor(self) -> Any:
        """Behind a pooler, a cursor on the server is out of reach once its transaction has ended."""
        self.ensure_connection()
        return self.cursor() if self.behind_pooler and not self.in_atomic_block else super().chunked_cursor()
