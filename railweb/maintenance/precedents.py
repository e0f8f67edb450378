"""What became of earlier incidents like this one, which says how likely it is to be real."""

from datetime import timedelta

from django.db.models import Count, Exists, OuterRef, Q

from detectors.alarms import realness
from detectors.alarms.events import Reason, Signs
from railweb.core import clock
from railweb.maintenance.models import Incident, Repair

Closure = Incident.Closure

LOOK_BACK = timedelta(days=90)
# One that cleared by itself was a warning, and no noise, if its device was repaired this soon.
WARNS_FOR = timedelta(days=7)
OVER_AFTER = timedelta(hours=1)  # how long it stood then no longer makes it urgent


def weigh(incident: Incident, signs: Signs) -> None:
    """Set its chance of being real and its priority, without saving it."""
    reason = Reason(incident.reason_kind)
    alike = Incident.objects.filter(pattern=incident.pattern, equipment=incident.equipment_id)
    alike = alike.exclude(pk=incident.pk)
    verdicts = dict(
        alike.filter(closure__in=[Closure.REPAIRED, Closure.NO_FAULT])
        .values_list("closure")
        .annotate(Count("id"))
    )
    on_device = elsewhere = 0
    if reason != Reason.FLOOD and incident.alarms < realness.MANY_ALARMS:
        cleared = alike.filter(closure=Closure.RECOVERED, start__gte=incident.start - LOOK_BACK)
        elsewhere = cleared.exclude(device_key=incident.device_key)[: realness.MOST_OTHERS].count()
        repairs = Repair.objects.filter(
            Q(incident__device_key=incident.device_key) | Q(device=incident.devices[0]),
            outcome=Repair.Outcome.FIXED,
            time__range=(OuterRef("start"), OuterRef("start") + WARNS_FOR),
        )
        on_device = cleared.filter(~Exists(repairs), device_key=incident.device_key).count()
    incident.cleared_before = on_device
    incident.chance_real = realness.chance_real(
        incident.signs,
        reason,
        signs.on(incident.devices[0]),
        verdicts.get(Closure.REPAIRED, 0),
        verdicts.get(Closure.NO_FAULT, 0) + realness.noise_cases(on_device, elsewhere),
    )
    is_over = incident.end is not None and incident.end < clock.now() - OVER_AFTER
    standing_s = 0 if is_over else incident.stood_s
    incident.priority = realness.priority(incident.chance_real, standing_s)
