"""The .hdr that an SEL relay writes beside a COMTRADE record: its summary, then its settings."""

from __future__ import annotations

import re

from locator.records.relay import RelayReport
from locator.records.sel.settings import parse_settings
from locator.records.sel.summary import parse_summary, relay_report
from locator.text import split_lines

SUMMARY_LINES = 80

_FROM_SEL = re.compile(r"SEL-|^ ?Event *:", re.MULTILINE)


def read_relay_report(header_text: str, device: str) -> RelayReport | None:
    """None for the headers of other makers, which are free text."""
    if not _FROM_SEL.search(f"{device}\n{header_text[:8000]}"):
        return None
    lines = split_lines(header_text)
    settings = parse_settings(lines)
    # The T400L writes its summary in the same form as its settings.
    fields = settings if "EVENT_TYPE" in settings else parse_summary(lines[:SUMMARY_LINES])
    return relay_report(fields, settings, device)
