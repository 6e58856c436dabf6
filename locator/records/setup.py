"""What an engineer has said about a recorder: which channels, their corrections, its time zone."""

from __future__ import annotations

from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from locator.errors import Problem

Role = Literal["IA", "IB", "IC", "VA", "VB", "VC", "VAB", "VBC", "VCA", "IP"]
DigitalRole = Literal["trip", "breaker"]

CURRENT_ROLES: tuple[Role, ...] = ("IA", "IB", "IC")
VOLTAGE_ROLES: tuple[Role, ...] = ("VA", "VB", "VC")
DELTA_ROLES: tuple[Role, ...] = ("VAB", "VBC", "VCA")
ROLES: tuple[Role, ...] = (*CURRENT_ROLES, *VOLTAGE_ROLES, *DELTA_ROLES, "IP")


class Correction(BaseModel):
    """Mends one role: take it from another role's channel, multiply it, and say when it was sampled.

    A positive `skew_us` means that the channel is sampled that much after the time of its row.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    source: Role | None = None
    scale: float = Field(default=1.0, ge=-1e9, le=1e9)
    skew_us: float = Field(default=0.0, ge=-1e6, le=1e6)

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 would erase the channel")
        return scale


class RecorderSetup(BaseModel):
    """Channels of one role are summed; a name with `-` before it is subtracted.

    Where no currents, or no voltages, are named, they are found from the record. So are the `digitals` that
    give the trip and the breaker's position; an empty list says that the recorder has none.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    channels: dict[Role, list[str]] = Field(default_factory=dict)
    corrections: dict[Role, Correction] = Field(default_factory=dict)
    digitals: dict[DigitalRole, list[str]] = Field(default_factory=dict)
    time_zone: str | None = None

    def half_swaps(self) -> list[Problem]:
        """Where one channel would serve two phases. Reading allows it, for such setups were stored."""
        sources = {role: self.corrections.get(role, Correction()).source or role for role in ROLES}
        return [
            Problem(f"corrections.{role}.source", f"{source} would be used twice; set both sides of a swap")
            for role, source in sources.items()
            if source != role and list(sources.values()).count(source) > 1
        ]

    @field_validator("channels")
    @classmethod
    def _whole_sets(cls, channels: dict[Role, list[str]]) -> dict[Role, list[str]]:
        named = {role: names for role, names in channels.items() if names}
        for roles in (CURRENT_ROLES, VOLTAGE_ROLES, DELTA_ROLES):
            missing = [role for role in roles if role not in named]
            if 0 < len(missing) < len(roles):
                raise ValueError(
                    f"{', '.join(roles)} go together, and {' and '.join(missing)} has no channel"
                )
        if "VA" in named and "VAB" in named:
            raise ValueError("give VA, VB, VC or VAB, VBC, VCA, not both")
        return named

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if not name:
            return None
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name} is no time zone; use a name such as America/Chicago or UTC") from None
        return name

    @model_validator(mode="after")
    def _sources_of_the_same_kind(self) -> Self:
        for role, correction in self.corrections.items():
            source = correction.source
            if source and (source[0], len(source), source == "IP") != (role[0], len(role), role == "IP"):
                raise ValueError(f"{role} can't be taken from {source}")
        return self
