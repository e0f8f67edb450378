"""A logged swap as the API gives it."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import BaseModel

from railweb.maintenance.devices import Devices
from railweb.maintenance.models import Repair
from railweb.maintenance.repairs.relapses import Relapse, relapses


class RepairRow(BaseModel):
    id: int
    incident_id: int | None
    time: datetime | None
    device: str
    signs: list[str]
    part: str
    outcome: str
    logged_by: str
    place: str
    note: str
    visit: str
    share: float


class FlaggedRepairRow(RepairRow):
    failed_again: datetime | None
    failed_again_shown_by: str | None
    failed_again_incident_id: int | None


def repair_row(repair: Repair) -> RepairRow:
    return RepairRow(**vars(repair), part=repair.part.name)


def flagged_rows(repairs: Sequence[Repair]) -> list[FlaggedRepairRow]:
    first: dict[int, Relapse] = {}
    if times := [repair.time for repair in repairs if repair.time]:
        devices = Devices()
        keys = {devices.owner(repair.device_key) for repair in repairs} - {""}
        for relapse in relapses(list(keys), min(times), devices, max(times)):
            first.setdefault(relapse.repair_id, relapse)
    return [_flagged(repair, first.get(repair.pk)) for repair in repairs]


def _flagged(repair: Repair, relapse: Relapse | None) -> FlaggedRepairRow:
    return FlaggedRepairRow(
        **dict(repair_row(repair)),
        failed_again=relapse.failed if relapse else None,
        failed_again_shown_by=relapse.shown_by if relapse else None,
        failed_again_incident_id=relapse.incident_id if relapse else None,
    )
