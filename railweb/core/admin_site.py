"""The admin, in the order in which people need it."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.apps import AdminConfig
from django.http import HttpRequest
from django.urls import re_path
from django.views.generic import RedirectView

from railweb.core.admin_wording import reword
from railweb.core.words import later

FIRST_APPS = ["maintenance", "crossings", "markers", "network", "delays", "positions", "desk"]
FIRST_APPS += ["ingest", "accounts"]
FIRST_MODELS = ["Repair", "Incident", "EquipmentType", "Sign", "Crossing", "Recipient", "Token"]


class Site(admin.AdminSite):
    site_header = site_title = "Railweb"
    index_title = later("Admin")
    enable_nav_sidebar = False

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        from railweb.core.admin import BoundedAdmin  # it imports models

        is_one = isinstance(model_or_iterable, type)
        models: Any = [model_or_iterable] if is_one else model_or_iterable
        models = [model for model in models if model._meta.app_label != "auth"]  # see `get_urls`
        for model in models:
            reword(model)
        own = admin_class or BoundedAdmin
        if not issubclass(own, BoundedAdmin):
            own = type(own.__name__, (own, BoundedAdmin), {"__module__": own.__module__})
        super().register(models, own, **options)

    def get_urls(self) -> list[Any]:
        """People and their passwords are looked after on the dashboard."""
        moved = {"^auth/": "/setup/people", "^password_change/": "/account"}
        links = [re_path(old, RedirectView.as_view(url=new)) for old, new in moved.items()]
        return [*links, *super().get_urls()]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        apps = super().get_app_list(request, app_label)
        for app in apps:
            app["models"].sort(key=lambda model: _place(model["object_name"], FIRST_MODELS))
        return sorted(apps, key=lambda app: _place(app["app_label"], FIRST_APPS))


def _place(name: str, firsts: list[str]) -> int:
    return firsts.index(name) if name in firsts else len(firsts)


class SiteConfig(AdminConfig):
    default_site = "railweb.core.admin_site.Site"
