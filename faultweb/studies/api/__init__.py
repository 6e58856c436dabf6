"""The REST routes of the studies."""
