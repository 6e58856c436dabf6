"""A large utility, sized from the measured figures and from assumptions that are meant to be generous."""

LINES = 5000
YEARS = 20
EVENTS_A_LINE_A_YEAR = 5
RECORDS_AN_EVENT = 3
REANALYSES_AN_EVENT = 1
FIELD_RECORD_BYTES = 1e6
STORM_EVENTS = 1000


def utility(blown, worker_s_per_event, report):
    events = LINES * YEARS * EVENTS_A_LINE_A_YEAR
    records = events * RECORDS_AN_EVENT
    # The storm's events had two records, and at least one analysis.
    growth = RECORDS_AN_EVENT / 2 + REANALYSES_AN_EVENT
    history = f"{LINES} lines, {YEARS} years, {EVENTS_A_LINE_A_YEAR} events a line a year"
    report.figure(history, f"{events:,} events, {records:,} records")
    report.figure(
        "database, for each of the storm's events", f"{blown.database_bytes_per_event / 1e3:.0f} kB"
    )
    report.figure(
        f"database, with {RECORDS_AN_EVENT} records and {REANALYSES_AN_EVENT} re-analysis each",
        f"{events * growth * blown.database_bytes_per_event / 1e9:.0f} GB",
    )
    for size in (blown.file_bytes_per_record, FIELD_RECORD_BYTES):
        report.figure(f"files, at {size / 1e3:.0f} kB a record", f"{records * size / 1e9:.0f} GB")
    storm_min = STORM_EVENTS / blown.events_per_s / 60
    report.figure(f"a storm of {STORM_EVENTS} events at once, on this machine", f"{storm_min:.1f} min")
    report.figure("re-analysing all of it", f"{events * worker_s_per_event / 3600:.1f} core-hours")
