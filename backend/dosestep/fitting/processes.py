"""The default executor: a local process that keeps its compiled models and never outlives the server."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor
from multiprocessing.connection import Connection, wait
from threading import Thread

# The chains already use every core, and the matrices are too small to gain from threads.
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def limit_blas_threads() -> None:
    """Takes effect where NumPy is loaded afterwards, in this process or in those it starts."""
    for name in THREAD_LIMITS:
        os.environ.setdefault(name, "1")


class LocalWorker(ProcessPoolExecutor):
    def __init__(self) -> None:
        limit_blas_threads()
        context = multiprocessing.get_context("spawn")
        watched, self._lifeline = context.Pipe(duplex=False)
        super().__init__(1, context, initializer=_follow_server, initargs=(watched,))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the process at once, even amid a compile. Its work is never the only copy of anything."""
        self._lifeline.close()
        super().shutdown(wait, cancel_futures=cancel_futures)


def _follow_server(lifeline: Connection) -> None:
    def exit_when_closed() -> None:
        wait([lifeline])  # The system closes the other end however the server ends.
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all processes; the server handles it.
    Thread(target=exit_when_closed, daemon=True).start()
