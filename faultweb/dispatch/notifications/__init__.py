"""Telling people: what to announce, and sending it by mail and webhook."""
