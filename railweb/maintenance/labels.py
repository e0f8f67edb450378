"""What people call the signs and parts that monitors, files and the API know by a code."""

from collections import defaultdict
from fnmatch import fnmatchcase
from typing import Literal

from pydantic import BaseModel

from detectors.alarms.names import folded
from railweb.maintenance.equipment import lines
from railweb.maintenance.models import EquipmentType, Part, Sign

Language = Literal["en", "ja"]

MAX_SEARCHED = 50  # labels for one word, as each is a condition of the query
# The faults that Railweb finds in its own sensors.
OWN_SIGNS = {
    "microphone_no_feed": ("No sound from the microphones", "マイクの音が届かない"),
    "microphone_silent": ("Microphones silent", "マイク無音"),
    "microphone_hiss": ("Microphones give only hiss", "マイクが雑音のみ"),
    "microphone_hum": ("Microphones give only hum", "マイクがハム音のみ"),
    "microphone_repeating": ("Sound keeps repeating", "同じ音の繰り返し"),
    "microphone_dropouts": ("Sound keeps dropping out", "音の途切れ"),
    "microphone_dead_channel": ("One microphone dead", "マイク片側故障"),
    "microphone_inverted_channel": ("One microphone wired the wrong way", "マイク極性逆"),
    "microphone_clipped": ("Sound distorted", "音の歪み"),
    "microphone_duplicated_channel": ("One microphone on both channels", "左右が同じマイク"),
    "microphone_wrong_rate": ("Wrong sample rate", "サンプリング周波数の不一致"),
    "microphone_missing_trains": ("Microphones miss trains", "列車の聞き逃し"),
    "marker_unread": ("Marker not read", "マーカー読み取り不能"),
    "marker_damaged": ("Marker damaged", "マーカー損傷"),
    "lidar_not_reading": ("LiDAR reads no markers", "LiDAR 読み取り不能"),
}


class Label(BaseModel):
    name: str
    aliases: list[str] = []
    en: str = ""
    ja: str = ""

    @property
    def spellings(self) -> list[str]:
        return [self.name, *self.aliases]


class Glossary(BaseModel):
    """Of one equipment type, or of the signs that belong to none."""

    equipment: str | None = None
    devices: str = ""
    signs: list[Label] = []
    parts: list[Label] = []


def glossaries() -> list[Glossary]:
    """The older type first. What has no label is listed only if a namesake has one."""
    signs, parts = _by_type(Sign, "equipmenttype"), _by_type(Part, "equipment")
    own = {name: Label(name=name, en=en, ja=ja) for name, (en, ja) in OWN_SIGNS.items()}
    loose = own | {label.name: label for label in signs[None] if label.en or label.ja}
    return [
        *(
            Glossary(equipment=name, devices=devices, signs=signs[key], parts=parts[key])
            for key, name, devices in EquipmentType.objects.values_list("pk", "name", "devices")
        ),
        Glossary(signs=list(loose.values())),
    ]


def _by_type(model: type[Sign | Part], link: str) -> dict[int | None, list[Label]]:
    labelled = model.objects.exclude(label_en="", label_ja="")
    listed = model.objects.filter(name__in=labelled.values("name"))
    found = defaultdict(list)
    for key, name, aliases, en, ja in listed.values_list(
        link, "name", "aliases", "label_en", "label_ja"
    ):
        found[key].append(Label(name=name, aliases=list(lines(aliases)), en=en, ja=ja))
    return found


def sign_label(sign: str, device: str, language: Language, known: list[Glossary]) -> str:
    """As in `known_signs`, a type that names the device comes before one for any device."""
    named = [g for g in known if g.devices and fnmatchcase(folded(device), folded(g.devices))]
    labels = (label for g in [*named, *(g for g in known if not g.devices)] for label in g.signs)
    label = next((label for label in labels if label.name == sign), Label(name=sign))
    return getattr(label, language) or label.en or sign.replace("_", " ")


def codes_meant(search: str, words: list[str]) -> dict[str, list[str]]:
    """For each word of a search, the spellings of the signs and parts whose label has it.

    A word that is itself a code means just that, unless the rest of a label is there too.
    """
    known = glossaries() if words else []
    labels = [label for glossary in known for label in (*glossary.signs, *glossary.parts)]
    codes = {folded(spelling) for label in labels for spelling in label.spellings}

    def is_meant(word: str, text: str) -> bool:
        return word in text and (word not in codes or text in folded(search))

    return {
        word: [
            spelling
            for label in labels
            if any(is_meant(folded(word), folded(text)) for text in (label.en, label.ja))
            for spelling in label.spellings
        ][:MAX_SEARCHED]
        for word in words
    }
