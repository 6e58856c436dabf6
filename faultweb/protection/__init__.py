"""Stored verdicts on relays and breakers, their limits, and the relays' zones."""
