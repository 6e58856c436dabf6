"""Backups: one ZIP file with every table and every uploaded file, for either database."""
