"""Checks of a record's raw samples, for damage that a phasor would hide."""

from locator.damage.finding import Damage, find_damage

__all__ = ["Damage", "find_damage"]
