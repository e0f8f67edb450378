from railweb.maintenance.commands.alarms import alarms
from railweb.maintenance.commands.diagnose import diagnose
from railweb.maintenance.commands.imports import IMPORTS
from railweb.maintenance.commands.learning import learning

__all__ = ["IMPORTS", "alarms", "diagnose", "learning"]
