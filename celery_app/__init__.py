"""The workers: `celery -A celery_app.app worker -Q LANE`."""
