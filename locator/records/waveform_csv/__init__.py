"""Waveforms in CSV."""
