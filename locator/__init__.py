"""Fault location on power lines."""
