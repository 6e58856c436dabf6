"""python -m scripts.snapshot_api: record the API as it is now, so that later versions must keep it."""

import argparse
import json
import os
import sys

import django


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--force", action="store_true", help="drop what was recorded but never released")
    force = parser.parse_args().force
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.compatibility.openapi import SNAPSHOT, current_schema, taken_away

    schema = current_schema()
    if not force and (losses := taken_away(json.loads(SNAPSHOT.read_text(encoding="utf-8")), schema)):
        sys.exit("\n".join([*losses, "Clients would break, so the snapshot is unchanged."]))
    SNAPSHOT.write_bytes(json.dumps(schema, indent=1, sort_keys=True).encode() + b"\n")
    print(f"Wrote {SNAPSHOT}")


if __name__ == "__main__":
    main()
