"""A program for any DATABASE_URL: writers commit out of order while clients follow the feed."""

import json
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import django
from django.core.management import call_command

WRITERS, WRITES, CLIENTS = 4, 25, 3


def race():
    from django.db import connection, transaction

    from faultweb.dispatch.feed import add_to_feed, changes_since
    from faultweb.events.models import Event

    written = threading.Event()

    def write(writer):
        pauses = random.Random(writer)
        for number in range(WRITES):
            with transaction.atomic():
                add_to_feed(Event(pk=writer * WRITES + number))
                time.sleep(pauses.random() / 50)
        connection.close()

    def follow():
        cursor, seen = 0, []
        while True:
            was_written = written.is_set()
            page = changes_since(cursor, 7)
            cursor, seen = page.cursor, seen + [entry.object_id for entry in page.entries]
            if was_written and not page.has_more:
                connection.close()
                return seen
            time.sleep(0.002)

    with ThreadPoolExecutor(WRITERS + CLIENTS) as threads:
        clients = [threads.submit(follow) for _ in range(CLIENTS)]
        try:
            list(threads.map(write, range(WRITERS)))
        finally:
            written.set()
        return [client.result() for client in clients]


if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)
    print(json.dumps(race()))
