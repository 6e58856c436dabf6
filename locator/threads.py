"""Keeps BLAS on one thread while the library works, and then gives the caller's setting back.

The matrices are small. BLAS's threads gain nothing on them, and on a busy machine they wait for each other
ten to a hundred times longer than the work takes.
"""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, wraps
from typing import ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

P = ParamSpec("P")
T = TypeVar("T")

_lock = threading.Lock()


@cache
def _blas() -> ThreadpoolController:
    # numpy and scipy each bring a BLAS, and only one that is loaded can be found.
    import scipy.linalg  # noqa: F401

    return ThreadpoolController().select(user_api="blas")


def one_blas_thread(function: Callable[P, T]) -> Callable[P, T]:
    """For each of the library's entry points.

    The setting is the whole process's. So only a call that finds it above one changes it, and that call
    restores it: one that overlaps it must not take the 1 for the caller's own.
    """

    @wraps(function)
    def limited(*args: P.args, **kwargs: P.kwargs) -> T:
        with ExitStack() as limit:
            if _is_threaded():
                with _lock:
                    if _is_threaded():
                        limit.enter_context(_blas().limit(limits=1))
            return function(*args, **kwargs)

    return limited


def _is_threaded() -> bool:
    return any((library.num_threads or 1) > 1 for library in _blas().lib_controllers)
