"""The coded cause of an event, and the NERC TADS cause that each code falls under."""

import re

from django.db import models
from django.utils import timezone

from faultweb.dispatch.models.work import TEXT_LENGTH
from faultweb.events.models import Event


class CauseCode(models.TextChoices):
    LIGHTNING = "lightning"
    VEGETATION = "vegetation", "Tree or vegetation"
    ANIMAL = "animal", "Bird or animal"
    WIND = "wind", "Wind or galloping"
    ICE = "ice", "Ice or snow"
    WEATHER = "weather", "Other weather"
    CONTAMINATION = "contamination"
    FIRE = "fire"
    ENVIRONMENT = "environment", "Flood, landslide or earthquake"
    VEHICLE = "vehicle", "Vehicle or machinery"
    OBJECT = "object", "Balloon, kite or other object"
    VANDALISM = "vandalism"
    INSULATOR = "insulator", "Insulator failure"
    CONDUCTOR = "conductor", "Conductor or hardware"
    CABLE = "cable", "Cable or joint"
    EQUIPMENT = "equipment", "Tower, pole or other line equipment"
    SUBSTATION = "substation", "Substation equipment"
    PROTECTION = "protection", "Protection equipment"
    HUMAN_ERROR = "human_error", "Human error"
    SYSTEM = "system", "Power system condition"
    OTHER = "other"
    UNKNOWN = "unknown"


# The first code of each is the one that the TADS name itself is read as.
_TADS = {
    "Weather, excluding lightning": ("weather", "wind", "ice"),
    "Lightning": ("lightning",),
    "Environmental": ("environment",),
    "Contamination": ("contamination",),
    "Foreign Interference": ("object", "animal", "vehicle"),
    "Fire": ("fire",),
    "Vandalism, Terrorism, or Malicious Acts": ("vandalism",),
    "Failed AC Substation Equipment": ("substation",),
    "Failed Protection System Equipment": ("protection",),
    "Failed AC Circuit Equipment": ("equipment", "insulator", "conductor", "cable"),
    "Vegetation": ("vegetation",),
    "Power System Condition": ("system",),
    "Human Error": ("human_error",),
    "Unknown": ("unknown",),
    "Other": ("other",),
}
TADS_CAUSES = {code: name for name, codes in _TADS.items() for code in codes}

# What struck the line counts before the weather that brought it, and that before the part that gave way.
_WORDS_BY_RANK = (
    {"contamination": "contamination contaminated pollution droppings streamer salt"},
    {
        "lightning": "lightning",
        "vegetation": "tree vegetation limb",
        "animal": "bird animal squirrel snake raccoon nest",
        "fire": "fire wildfire smoke",
        "environment": "flood landslide earthquake avalanche",
        "vehicle": "vehicle car truck crane machinery excavator aircraft",
        "object": "balloon kite debris",
        "vandalism": "vandalism gunshot gunfire theft",
    },
    {"wind": "wind galloping tornado hurricane", "ice": "ice icing snow sleet"},
    {"weather": "weather storm rain hail"},
    {"insulator": "insulator", "conductor": "conductor splice jumper", "cable": "cable"},
)
_DOUBT = {"no", "not", "without", "excluding"}


def code_for(text: str) -> CauseCode:
    """The code that a person's words mean. OTHER where they fit none, fit two alike, or deny one."""
    words = _words(text)
    names = {name: codes[0] for name, codes in _TADS.items()}
    names |= {name: code.value for code in CauseCode for name in (code.value, str(code.label))}
    if exact := next((code for name, code in names.items() if _words(name) == words), None):
        return CauseCode(exact)
    stems = {*words, *(word.removesuffix("s") for word in words)}
    for rank in _WORDS_BY_RANK:
        if found := [code for code, known in rank.items() if stems & set(known.split())]:
            return CauseCode(found[0] if len(found) == 1 and not stems & _DOUBT else "other")
    return CauseCode.OTHER


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


class Cause(models.Model):
    """Every event with a finding has one. It stands alone where the cause is known and the place is not."""

    event = models.OneToOneField(Event, on_delete=models.PROTECT, related_name="cause")
    code = models.CharField(max_length=16, choices=CauseCode)
    details = models.TextField(max_length=TEXT_LENGTH, blank=True)
    recorded_by = models.CharField(max_length=150, blank=True, editable=False)
    recorded_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.get_code_display()

    @property
    def tads_cause(self) -> str:
        return TADS_CAUSES[self.code]
