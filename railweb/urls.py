from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path, re_path

from railweb.accounts.joining import join
from railweb.api import api
from railweb.delays.publishing import gtfs_rt
from railweb.ingest.health import healthz
from railweb.ingest.metrics import metrics
from railweb.live.views import dashboard
from railweb.trackers.views import phone_page, phone_worker

PAGES = "line|crossings|trains|trackers|delays|parts|system|report|setup|account|register"

urlpatterns = [
    path("healthz", healthz),
    path("api/v1/", api.urls),
    path("gtfs-rt/", gtfs_rt.urls),
    path("accounts/login/", LoginView.as_view(template_name="live/login.html"), name="login"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("accounts/join/", join),
    path("admin/", admin.site.urls),
    path("phone", phone_page),
    path("phone-worker.js", phone_worker),
    path("", dashboard),
    path("", metrics.urls),
    re_path(rf"^(?:{PAGES})(?:/.*)?$", dashboard),
]
