"""The form that runs an analysis again, in three parts: choices, corrections and trial constants."""
