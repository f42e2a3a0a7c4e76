"""What a call borrows from Python: a progress bar, warnings, and perhaps an executor."""

import concurrent.futures
import contextlib
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from . import _native
from ._errors import CachenetWarning, InputError
from ._scenario import Policy

Progress = bool | Callable[[float], object]


def _work(job: bytes, policies: list[Policy]) -> bytes:
    """Runs on a worker."""
    return _native.work(job, policies)


class _Pending:
    def __init__(self, future: "concurrent.futures.Future[bytes]") -> None:
        self._future = future
        self._done = threading.Event()
        future.add_done_callback(lambda _: self._done.set())

    def wait(self, seconds: float) -> bytes | None:
        return self._future.result() if self._done.wait(seconds) else None

    def cancel(self) -> None:
        self._future.cancel()


@dataclass
class Hooks:
    jobs: int
    progress: Callable[[float], object]
    warn: Callable[[str, str], None]
    submit: Callable[[bytes], _Pending] | None


def _warn(message: str, kind: str) -> None:
    warning = CachenetWarning(message)
    warning.kind = kind
    warnings.warn(warning, stacklevel=3)


def _submitter(executor: Any, policies: list[Policy]) -> tuple[Callable[[bytes], _Pending], int]:
    """A function that submits a job, and how many jobs keep the executor busy."""
    if not hasattr(executor, "submit"):
        raise InputError(f"an executor is a Dask client or a concurrent.futures.Executor, not {executor!r}")
    if hasattr(executor, "get_executor"):
        # A cluster's workers may not have come yet, and its scheduler does not mind a long queue.
        workers, executor = max(64, sum(executor.nthreads().values())), executor.get_executor(pure=False)
    else:
        workers = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
    return lambda job: _Pending(executor.submit(_work, job, policies)), 2 * workers


def _is_watched() -> bool:
    """Whether standard error goes to a terminal or a notebook, and not to a log."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())


@contextlib.contextmanager
def _reporter(progress: Progress) -> Iterator[Callable[[float], object]]:
    if progress is not True or not _is_watched():
        yield progress if callable(progress) else lambda _: None
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    with tqdm(total=1.0, delay=1.0, leave=False, miniters=0, bar_format=layout) as bar:
        yield lambda fraction: bar.update(fraction - bar.n)


@contextlib.contextmanager
def hooks(jobs: int | None, progress: Progress, executor: Any, policies: list[Policy]) -> Iterator[Hooks]:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}, and must be 1 or more")
    # Threads that call Python would only wait for each other.
    submit, usual = (None, 1 if policies else 0) if executor is None else _submitter(executor, policies)
    with _reporter(progress) as report:
        yield Hooks(jobs or usual, report, _warn, submit)
