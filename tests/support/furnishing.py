"""One of everything that people store, added through the API to an installation that has the examples."""

from tests.support.paths import EXAMPLES

LINE = "Center-Jamestown 345 kV"
NOTE = "Flashover at the Ω-shaped bracket.\n\t\"Quoted\" \\ and 'not' <b>markup</b> ⚡"
STRIKES = b"time,latitude,longitude,peak_ka\n1985-05-10T16:25:08.123456Z,47.0,-99.0,-31.5\n"


def furnish(call):
    """`call(method, path, document=None, fields=None)` sends JSON or a form, and returns the JSON answer."""

    def post(route, document=None, **form):
        return call("POST", f"/api/v1/{route}/", document, form or None)

    events = call("GET", "/api/v1/events/")["results"]
    event = next(event for event in events if event["line_name"].startswith(LINE))
    line, pk = event["line"], event["id"]
    post("users", {"username": "dispatcher", "role": "dispatcher", "time_zone": "America/Chicago"})
    post("subscriptions", {"address": "desk@example.com", "lines": [line]})
    post("allowed-networks", {"network": "192.0.2.0/24", "note": "Outage management"})
    post("webhooks", {"name": "Switched off", "url": "https://hooks.example.com/faults", "active": False})
    post("switches", {"line": line, "name": "Spare switch", "distance": 61.5})
    post("indicators", {"line": line, "name": "Spare indicator", "distance": 30})
    post("notes", {"event": pk, "text": NOTE})
    post("findings", {"event": pk, "distance": 110.6, "cause": "Lightning"})
    post(f"events/{pk}/workflow", {"workflow": "crew_sent"})
    post("time-limits", {"from_kv": 345, "trip_ms": 60, "breaker_ms": 55})
    post(f"verdicts/{event['verdicts'][0]['id']}/review", {"verdict": "slow_trip", "reason": NOTE})
    zone = {"name": "Zone 1", "reach_ohm": 56, "angle_deg": 85}
    call("PUT", f"/api/v1/lines/{line}/zones/", {"terminal": "Center", "zones": [zone]})
    post("strike-files", file=("strikes.csv", STRIKES))
    call("PUT", f"/api/v1/lines/{line}/relay/", {"settings": None, "points": []})
    constants = {"from": "Center", "to": "Jamestown", "r1": 5.12, "x1": 70.11, "r0": 55.0, "x0": 214.0}
    post("constants-changes", {"line": line, "event": pk, "sections": [constants]})
    post(f"events/{pk}/analyse", {"overrides": {"fault_type": "BG"}})

    volts = {"VA": (150, 0), "VB": (199, -120), "VC": (199, 120)}
    amps = {"IA": (2000, -80), "IB": (0, 0), "IC": (0, 0)}
    fault = {name: {"magnitude": size, "angle_deg": angle} for name, (size, angle) in (volts | amps).items()}
    post("phasors", {"line": line, "terminal": "Center", "time": "2026-01-02T03:04:05Z", "fault": fault})
    report = (EXAMPLES / "center-jamestown-1985" / "CENTER.EVE").read_bytes()
    post("records", files=("stranger.eve", report.replace(b"CENTER", b"NOWHERE").replace(b"JAMESTOWN", b"X")))
