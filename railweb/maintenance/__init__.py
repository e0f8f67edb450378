"""The Parts to replace panel: alarms, incidents, their diagnosis, and repairs."""
