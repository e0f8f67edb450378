import os

from celery import Celery

from celery_app.pulse import Pulse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "railweb.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("railweb", include=["celery_app.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.steps["consumer"].add(Pulse)
