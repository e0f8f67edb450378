from railweb.maintenance.commands.alarms import alarms
from railweb.maintenance.commands.diagnose import diagnose
from railweb.maintenance.commands.imports import IMPORTS

__all__ = ["IMPORTS", "alarms", "diagnose"]
