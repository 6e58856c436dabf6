"""The kinds of disturbance, and their words."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from locator.notices import Notice

Kind = Literal[
    "vt_failure",
    "power_swing",
    "energisation",
    "inrush",
    "load_step",
    "capacitor_switching",
    "line_opened",
    "open_pole",
    "open_conductor",
    "cut_off",
]

NAMES: dict[Kind, str] = {
    "vt_failure": "VT failure",
    "power_swing": "Power swing",
    "energisation": "Line energisation",
    "inrush": "Transformer inrush",
    "load_step": "Load step",
    "capacitor_switching": "Capacitor switching",
    "line_opened": "Line switched out",
    "open_pole": "Open pole",
    "open_conductor": "Open conductor",
    "cut_off": "Record cut off",
}


@dataclass(frozen=True)
class Disturbance:
    """`evidence` says in a sentence or two how the records show it. `phases` are in the records' names."""

    NAMES: ClassVar[dict[Kind, str]] = NAMES

    kind: Kind
    evidence: str
    terminal: str | None = None
    phases: str | None = None

    @property
    def status(self) -> Literal["no_fault", "undetermined"]:
        """A broken conductor is a fault that draws no current, and a cut-off record may have missed one."""
        return "undetermined" if self.kind in ("open_conductor", "cut_off") else "no_fault"

    @property
    def name(self) -> str:
        """Such as "VT failure on phase B at Center"."""
        phases = f" on phase{'s' * (len(self.phases) > 1)} {', '.join(self.phases)}" if self.phases else ""
        return NAMES[self.kind] + phases + (f" at {self.terminal}" if self.terminal else "")

    @property
    def notice(self) -> Notice:
        code = self.kind if self.status == "undetermined" or self.kind == "vt_failure" else "no_fault"
        return Notice(code, f"{self.name}. {self.evidence}", self.terminal)
