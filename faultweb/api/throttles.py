import time
from typing import TYPE_CHECKING

from django.conf import settings
from django.core.cache import cache
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

if TYPE_CHECKING:  # DRF imports this module while it defines APIView.
    from rest_framework.views import APIView

MINUTE_S = 60


class PerAccount(BaseThrottle):
    """Stops a runaway client. Each server counts an account's calls in each minute of the clock.

    DRF's own throttles copy a list of every recent call on each call, which is dear at a storm's rates.
    """

    def allow_request(self, request: Request, view: "APIView") -> bool:
        key = f"calls:{request.user.pk}:{int(time.time() // MINUTE_S)}"
        cache.add(key, 0, timeout=2 * MINUTE_S)
        return cache.incr(key) <= settings.FAULTWEB_API_CALLS_PER_MINUTE

    def wait(self) -> float:
        return MINUTE_S - time.time() % MINUTE_S
