from django.contrib import admin

from railweb.crossings.models import Crossing


@admin.register(Crossing)
class CrossingAdmin(admin.ModelAdmin):
    list_display = ["id", "name", "heard_until"]
    search_fields = ["id", "name"]
