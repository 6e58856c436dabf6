"""The layout of a backup file. Backups are kept for years, so it may grow but never change."""

from pydantic import BaseModel

MANIFEST = "faultweb-backup.json"
FILES = "files/"


class BackupError(Exception):
    """Why a backup could not be made or restored, in words for whoever asked."""


class Table(BaseModel):
    """Its member of the ZIP has one JSON array a row, with the values in the order of `columns`."""

    columns: list[str]
    rows: int


class Manifest(BaseModel):
    version: str
    made_at: str
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]
    files: int

    @property
    def summary(self) -> str:
        return f"{sum(table.rows for table in self.tables.values())} rows and {self.files} files"


def table_member(label: str) -> str:
    return f"tables/{label}.jsonl"
