"""Child processes and BLAS threads."""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from hierarchy_core.runtime.budget import Budget, Stopped

Result = TypeVar("Result")


def process_pool(workers: int, threads: int | None = None) -> Any:
    """An executor whose children need no `__main__` guard, leave Ctrl-C to us, and die with us."""
    import loky

    limits = {f"{library}_NUM_THREADS": str(threads) for library in ("OPENBLAS", "MKL", "OMP") if threads}
    return loky.ProcessPoolExecutor(workers, initializer=_prepare_child, initargs=(os.getpid(),), env=limits)


def run_killable(function: Callable[..., Result], *arguments: Any, budget: Budget) -> Result:
    """Call `function` in a child process, which is killed when the budget ends; raises `Stopped` then."""
    pool = process_pool(1)
    try:
        future = pool.submit(function, *arguments)
        while not wait([future], timeout=0.05).done:
            if budget.interrupted or time.monotonic() > budget.deadline + 0.25:
                raise Stopped(budget.stop)
        return future.result()
    finally:
        pool.shutdown(kill_workers=True)


def one_blas_thread() -> AbstractContextManager[Any]:
    """Matrices of a few hundred rows lose more to threads than they gain, and threads vary the rounding."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (loads its BLAS, so that the controller finds it)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _prepare_child(parent: int) -> None:
    import psutil

    def follow_parent() -> None:
        while os.getppid() == first_parent and psutil.pid_exists(parent):
            time.sleep(0.5)
        os._exit(1)

    first_parent = os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
