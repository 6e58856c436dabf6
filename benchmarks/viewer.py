"""What a pan or a zoom in the viewer fetches, on a million samples and on 10,000, in processor time.

Each record is made up, with six analog channels and eight digitals that change, and is stored in a scratch
SQLite database. Each fetch is a whole request, for the same share of either record, at a place of its own.
"""

import os
import statistics
import tempfile
import time

import django
import numpy as np

from locator.records import AnalogChannel, DigitalChannel, Record, export_comtrade

SIZES = (10_000, 1_000_000)
SHARES = (1, 0.3, 0.1, 0.01, 0.001)
LASTS_S = 2.5
REPEATS = 21
LARGEST_RATIO = 2.0


def files(samples: int) -> dict[str, bytes]:
    time_s = np.arange(samples) * LASTS_S / samples
    noise = np.random.default_rng(0).normal(0, 0.01, samples)
    analog = [
        AnalogChannel(letter + phase, unit, peak * (np.cos(2 * np.pi * (60 * time_s - n / 3)) + noise))
        for letter, unit, peak in (("I", "A", 900), ("V", "V", 188e3))
        for n, phase in enumerate("ABC")
    ]
    digital = [DigitalChannel(f"D{n}", (np.sin(time_s * n * 4) > 0).astype(np.int8)) for n in range(1, 9)]
    record = Record(time=time_s, analog=analog, digital=digital, station=f"Size {samples}", frequency_hz=60)
    return {f"{samples}.{part}": content for part, content in export_comtrade(record).items()}


def run() -> bool:
    from django.core.management import call_command
    from django.test import Client

    from faultweb.accounts.models import User
    from faultweb.events import models
    from faultweb.events.intake import Delivery, take_in

    call_command("migrate", verbosity=0)
    client = Client(headers={"Host": "localhost"})
    client.force_login(
        User.objects.create(username="desk"), backend="django.contrib.auth.backends.ModelBackend"
    )
    for samples in SIZES:
        take_in(files(samples), Delivery())
    ids = [models.Record.objects.get(samples=samples).pk for samples in SIZES]

    def fetch_ms(route: str, pk: int, share: float, place: float) -> float:
        start_ms = place * (1 - share) * LASTS_S * 1e3
        end_ms = start_ms + share * LASTS_S * 1e3
        query = {"record": pk, "start_ms": start_ms, "end_ms": end_ms, "b_ms": end_ms}
        started = time.process_time()
        response = client.get(f"/viewer/{route}/", query)
        if response.status_code != 200:
            raise SystemExit(f"The viewer answered {response.status_code}.")
        return (time.process_time() - started) * 1e3

    print(f"{'':24}{SIZES[0]:>10,}{SIZES[1]:>12,}{'ratio':>8}")
    small, large = (fetch_ms("plot", pk, 1, 0) for pk in ids)
    print(f"{'First, with the reading':24}{small:7.1f} ms{large:9.1f} ms")
    ratios = []
    for route, share in [*(("plot", share) for share in SHARES), ("readings", 0.1)]:
        pairs = [[fetch_ms(route, pk, share, place) for pk in ids] for place in np.linspace(0, 1, REPEATS)]
        small, large = map(statistics.median, zip(*pairs, strict=True))
        ratios.append(large / small)
        name = f"{share:.1%} of the record" if route == "plot" else "A cursor's move"
        print(f"{name:24}{small:7.1f} ms{large:9.1f} ms{ratios[-1]:8.2f}")
    return max(ratios) <= LARGEST_RATIO


def main() -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="faultweb.settings",
            FAULTWEB_DATA_DIR=folder,
            DATABASE_URL="",
            CELERY_BROKER_URL="",
        )
        django.setup()
        if not run():
            raise SystemExit(f"A fetch took over {LARGEST_RATIO:g} times as long.")


if __name__ == "__main__":
    main()
