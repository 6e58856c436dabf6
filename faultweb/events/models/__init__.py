from faultweb.events.models.events import Analysis, Event, LineSnapshot, PairingTurn, Placement
from faultweb.events.models.inbox import InboxItem, WatchedFile
from faultweb.events.models.records import Record, RecordFile, StoredFile

__all__ = [
    "Analysis",
    "Event",
    "InboxItem",
    "LineSnapshot",
    "PairingTurn",
    "Placement",
    "Record",
    "RecordFile",
    "StoredFile",
    "WatchedFile",
]
