"""The dispatcher's REST routes."""
