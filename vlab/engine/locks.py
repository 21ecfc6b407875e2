"""The lock that lets the window reach a bench which another thread runs flat out."""

import threading


class FairLock:
    """Re-entrant, and a thread that lets go cannot snatch it back from one that is waiting."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._queue = threading.Lock()

    def __enter__(self) -> None:
        if self._lock._is_owned():  # type: ignore[attr-defined]
            self._lock.acquire()
        else:
            with self._queue:
                self._lock.acquire()

    def __exit__(self, *exception: object) -> None:
        self._lock.release()
