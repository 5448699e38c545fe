"""The one pool of worker processes: for work in parallel, and for time limits that always hold.

A worker is a new Python that reads pickled calls from a pipe, and answers through another. At its
time limit it stops by itself, and keeps its caches. If it is in one long call into C it cannot, and
is killed; what it had reported by then is not lost. No pool of the standard library can do that.
Nor does this one run the user's script again, or wait on handles, of which Windows allows 61.

A worker imports this module first, so it imports no mathematics.
"""

import atexit
import ctypes
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, TypeVar

from maintpol_sym.base.cache import collect_seldom
from maintpol_sym.base.errors import (
    MaintpolError,
    NotComputable,
    OutOfRoom,
    OutOfTime,
    room_explained,
)
from maintpol_sym.base.limits import Progress, listening, report, timed

Key = TypeVar("Key")
Result = TypeVar("Result")
#: Calls that go to one worker together, each with the key by which its result is known.
Batch = Sequence[tuple[Key, Callable[[], Result]]]
#: How long past its time limit a worker has to stop by itself.
_GRACE_SECONDS = 0.5
#: On Windows, Ctrl-C does not end a wait.
_LONGEST_WAIT = 0.5
_PR_SET_PDEATHSIG = 1
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    f"from {__name__} import serve; serve()"
)


def bounded(seconds: float, call: Callable[[], Result]) -> Result:
    """The result of `call()`, or `OutOfTime`. With no limit, it is called in this process."""
    if seconds == math.inf:
        return call()
    ((_, result),) = results([[(None, call)]], seconds, 1)
    if isinstance(result, NotComputable):
        raise result
    return result


def results(
    batches: Iterable[Batch[Key, Result]], seconds: float, processes: int
) -> Generator[tuple[Key, Result | NotComputable], None, None]:
    """Each call's key and result, as it finishes. With no `processes`, this one does the work.

    A call that ran out of `seconds` or of memory, or whose worker died, has that error for its
    result, and the other calls go on. Any other error that a call raises is raised here.
    """
    if processes:
        with closing(_Pool(iter(batches), seconds, processes)) as pool:
            yield from pool.results()
    else:
        yield from ((key, _attempt(call, seconds)) for batch in batches for key, call in batch)


def _attempt(call: Callable[[], Result], seconds: float) -> Result | NotComputable:
    try:
        with room_explained():
            return call() if seconds == math.inf else timed(seconds, call)
    except (OutOfTime, OutOfRoom) as error:
        return error


class _Worker:
    """A process, and a thread that passes its messages on to `inbox`."""

    def __init__(self, inbox: SimpleQueue[Any]) -> None:
        self.inbox, self.has_spoken = inbox, False
        #: The calls that it has yet to answer, and how far the first of them is.
        self.calls: deque[Any] = deque()
        self.progress = Progress(math.inf)
        started: SimpleQueue[subprocess.Popen[bytes] | OSError] = SimpleQueue()
        threading.Thread(target=self._relay, args=(started,), daemon=True).start()
        if isinstance(process := started.get(), OSError):
            raise NotComputable(f"A worker process could not be started: {process}.")
        self.process = process

    def _relay(self, started: SimpleQueue[Any]) -> None:
        """Linux ties a process to the thread that started it, so that must be this one."""
        option = f"-Xint_max_str_digits={sys.get_int_max_str_digits()}"
        command = [sys.executable, option, "-c", _START, *map(str, sys.path)]
        try:
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except OSError as error:
            started.put(error)
            return
        started.put(process)
        with suppress(OSError), process:
            for message in _received(process.stdout):
                self.inbox.put((self, message))
        self.inbox.put((self, None))

    def send(self, message: bytes) -> None:
        with suppress(OSError, ValueError):  # If it has died, its thread says so.
            _send(self.process.stdin, message)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


#: Workers that had a time limit to keep, and are kept for the next, since starting takes a second.
_idle: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.pop().kill()


class _Pool:
    """Workers are started as batches need them, and replaced when they are lost."""

    def __init__(self, batches: Iterator[Batch[Any, Any]], seconds: float, size: int) -> None:
        self.batches, self.seconds, self.size = batches, seconds, size
        self.inbox: SimpleQueue[tuple[_Worker, bytes | None]] = SimpleQueue()
        self.workers: list[_Worker] = []
        #: What lost workers had not begun.
        self.returned: list[Batch[Any, Any]] = []

    def results(self) -> Iterator[tuple[Any, Any]]:
        while True:
            yield from self._hand_out()
            if not (busy := [worker for worker in self.workers if worker.calls]):
                return
            first = min(busy, key=lambda worker: worker.progress.deadline)
            left = first.progress.deadline + _GRACE_SECONDS - time.monotonic()
            if left <= 0 and self.inbox.empty():
                yield self._lose(first), first.progress.out_of_time()
                continue
            try:
                worker, message = self.inbox.get(timeout=min(max(left, 0), _LONGEST_WAIT))
            except Empty:
                continue
            if worker in self.workers:
                yield from self._heard(worker, message)

    def _hand_out(self) -> Iterator[tuple[Any, Any]]:
        while sum(bool(worker.calls) for worker in self.workers) < self.size:
            if not (batch := self.returned.pop() if self.returned else next(self.batches, None)):
                return
            try:
                message = pickle.dumps((os.getcwd(), self.seconds, [call for _, call in batch]))
            except (pickle.PicklingError, AttributeError, TypeError):
                yield from results([batch], self.seconds, 0)
                continue
            worker = next((free for free in self.workers if not free.calls), None) or self._hire()
            worker.calls, worker.progress = deque(batch), Progress(self.seconds)
            worker.send(message)

    def _hire(self) -> _Worker:
        try:
            while (worker := _idle.pop()).process.poll() is not None:
                pass
            worker.inbox = self.inbox
        except IndexError:
            worker = _Worker(self.inbox)
        self.workers.append(worker)
        return worker

    def _heard(self, worker: _Worker, message: bytes | None) -> Iterator[tuple[Any, Any]]:
        if message is None:
            ending = f"A worker process ended with status {worker.process.wait()}."
            if not worker.has_spoken:
                raise NotComputable(f"{ending} It had not begun its work.")
            if worker.calls:
                yield self._lose(worker), NotComputable(f"{ending} Memory may have run out.")
            else:
                self.workers.remove(worker)
            return
        worker.has_spoken, (kind, value) = True, pickle.loads(message)
        if kind == "error":
            worker.calls.popleft()
            raise value
        if kind == "result":
            worker.progress = Progress(self.seconds)
            yield worker.calls.popleft()[0], value
            for other in self.workers:  # So that progress names the call that is still going on.
                if other is not worker and other.calls:
                    report(other.progress.doing or None)
        elif kind == "unreadable":
            batch, worker.calls = list(worker.calls), deque()
            yield from results([batch], self.seconds, 0)
        else:
            worker.progress.hear(kind, value)
            if kind == "doing":
                report(value)

    def _lose(self, worker: _Worker) -> Any:
        """The key of the call that is lost with `worker`."""
        worker.kill()
        self.workers.remove(worker)
        (key, _), *rest = worker.calls
        self.returned += [rest] if rest else []
        return key

    def close(self) -> None:
        for worker in self.workers:
            if self.size == 1 and not worker.calls:
                _idle.append(worker)
            else:
                worker.kill()


def _send(pipe: Any, message: bytes) -> None:
    pipe.write(len(message).to_bytes(8, "big"))
    pipe.write(message)
    pipe.flush()


def _received(pipe: Any) -> Iterator[bytes]:
    """The messages in `pipe`, until its other end is closed."""
    while (size := int.from_bytes(pipe.read(8), "big")) and len(found := pipe.read(size)) == size:
        yield found


def serve() -> None:
    """The life of a worker. It ends at once when its parent does, however that ends."""
    if sys.platform == "linux":  # This works even during a call into C, which holds up threads.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    collect_seldom()
    orders: SimpleQueue[bytes] = SimpleQueue()
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)

    def read() -> None:
        for message in _received(incoming):
            orders.put(message)
        os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    try:
        _answer(orders, outgoing)
    except BrokenPipeError:
        os._exit(0)


def _answer(orders: SimpleQueue[bytes], outgoing: IO[bytes]) -> None:
    def tell(kind: str, value: Any = None) -> None:
        _send(outgoing, pickle.dumps((kind, value)))

    tell("ready")
    while message := orders.get():
        try:
            folder, seconds, calls = pickle.loads(message)
            os.chdir(folder)
        except Exception:  # A class of the user's own script, say. The parent does these calls.
            tell("unreadable")
            continue
        for call in calls:
            try:
                with listening(tell):
                    result = _attempt(call, seconds)
                tell("result", result)
            except MaintpolError as error:
                tell("error", error)
            except Exception as error:
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                tell("error", error)
