"""Django, for the commands that need the database."""

import os
from pkgutil import resolve_name


def open_data_folder(migrate: bool = True, as_server: bool = False) -> None:
    """Set Django up, and create or migrate the database.

    Migrations that are due while a server may be running are refused, unless this is that server.
    """
    # Named, not imported: the agent shares this package and runs without Django.
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "railweb.settings")
    resolve_name("django:setup")()
    if migrate:
        resolve_name("railweb.core.migrating:migrate")(as_server)
        resolve_name("railweb.network.zone:follow")()
