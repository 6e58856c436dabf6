"""Running an installation: the server, workers, health, storage and backups."""
