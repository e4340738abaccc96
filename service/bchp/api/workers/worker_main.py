"""What runs in a worker process: jobs come on standard input, and reports go to standard output."""

import gc
import os
import pickle
import signal
import struct
import sys
import threading
import traceback
from collections.abc import Callable
from queue import SimpleQueue
from typing import BinaryIO

# Every message is its length, then a pickle. The first is a function that warms the process up,
# and the rest are jobs. A job is answered by the seconds that it may take, once or more, and
# then by a `Reply` or the text of a traceback.
LENGTH = struct.Struct("!Q")


def framed(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


def main() -> None:
    """Serves until the front process has gone, or until SIGTERM and the end of the job in hand."""
    jobs = SimpleQueue[bytes | None]()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the front process to handle.
    # systemd sends SIGTERM to every process of a service, not only to the first.
    signal.signal(signal.SIGTERM, lambda *_: jobs.put(None))
    threading.Thread(target=_receive, args=(sys.stdin.buffer, jobs), daemon=True).start()
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # A solver's chatter would garble the reports.

    def report(message: object) -> None:
        reports.write(framed(message))
        reports.flush()

    try:
        if (warm_up := jobs.get()) is not None:
            pickle.loads(warm_up)()
        gc.freeze()  # Or every full collection walks all the loaded modules, in mid-request.
        report("ready")
        while warm_up and (job := jobs.get()) is not None:
            _run(job, report)
    except BrokenPipeError:
        pass
    except Exception:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)  # An orderly exit would abort on the thread that holds standard input.


def _run(job: bytes, report: Callable[[object], None]) -> None:
    try:
        report(pickle.loads(job).run(report))
    except Exception:
        report(traceback.format_exc())


def _receive(stream: BinaryIO, jobs: SimpleQueue[bytes | None]) -> None:
    """The stream ends with the front process, even a killed one, and so must a job in hand."""
    while len(header := stream.read(LENGTH.size)) == LENGTH.size:
        jobs.put(stream.read(*LENGTH.unpack(header)))
    os._exit(0)
