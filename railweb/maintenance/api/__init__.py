from ninja import Router

from railweb.maintenance.api import alarms, incidents, repairs

router = Router()
for routes in (incidents, repairs, alarms):
    router.add_router("", routes.router)
