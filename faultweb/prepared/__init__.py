"""Queries that are built once, for the paths that every record takes.

Django spends several times longer on building a small query, and PostgreSQL on planning it, than it takes to
run. Here each is compiled and planned once, with a slot for each argument, and a call only fills the slots.
None of this sends a model's signals or calls its `save`.
"""

from faultweb.prepared.inserts import insert, insert_all
from faultweb.prepared.queries import prepared, save_fields

__all__ = ["insert", "insert_all", "prepared", "save_fields"]
