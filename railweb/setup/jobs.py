"""Importing uploads, and asking for the poller while there are feeds."""

from railweb.core.jobs import Job
from railweb.setup.feeds import addresses
from railweb.setup.uploads import importing

IMPORT = Job("setup.import", importing.work, "training", 10, time_limit_s=1800)
JOBS = [IMPORT, Job("setup.poll", addresses.ask_for_poller, "heavy", 10)]
