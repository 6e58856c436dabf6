"""Deciding which records show the same fault."""
