"""The published impedance methods, one to a file."""

from locator.methods.estimate import MethodEstimate

__all__ = ["MethodEstimate"]
