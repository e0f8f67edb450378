"""The poller's process, which `serve` starts once there is a feed to poll."""

from railweb.terminal.server import open_data_folder

open_data_folder(migrate=False)
from railweb.setup.feeds.poller import Poller  # noqa: E402

Poller().run()
