from railweb.crossings.models.crossing import Crossing
from railweb.crossings.models.history import Conflict, Detection, StateChange
from railweb.crossings.models.learning import Excerpt, SiteModel, Visit

__all__ = ["Conflict", "Crossing", "Detection", "Excerpt", "SiteModel", "StateChange", "Visit"]
