"""The desk's REST routes."""
