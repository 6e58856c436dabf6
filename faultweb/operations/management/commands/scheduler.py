from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from faultweb.operations.startup import prepare_database
from faultweb.operations.work.brokered import require_broker, run_worker
from faultweb.operations.work.scheduler import UnlessBacklogged, start_scheduler
from faultweb.queue import BrokerSender, Queue, send_jobs_to


class Command(BaseCommand):
    help = "Queue lost work again, and send mail and webhooks. `faultweb worker` starts one by itself."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        require_broker()
        prepare_database()
        send_jobs_to(UnlessBacklogged(BrokerSender()))
        start_scheduler()
        run_worker("notifications", [Queue.NOTIFICATIONS], "threads", settings.FAULTWEB_NOTIFICATION_THREADS)
