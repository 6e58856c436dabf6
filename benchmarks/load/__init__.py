"""Faultweb under a storm, as real processes on loopback."""
