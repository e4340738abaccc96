"""What runs in a worker process: jobs come on standard input, and reports go to standard output.

No thread may wait on standard input beside the one that works. On Windows, loading NumPy or SciPy
looks at that pipe, and hangs behind a pending read (numpy issue 24290).
"""

import gc
import os
import pickle
import signal
import struct
import sys
import threading
import time
import traceback

# Every message is its length, then a pickle. The first is a function that warms the process up,
# and the rest are jobs. A job is answered by the seconds that it may take, once or more, and
# then by a `Reply` or the text of a traceback. A report of `None` means nothing.
LENGTH = struct.Struct("!Q")
_PULSE_S = 0.5


def framed(message: object) -> bytes:
    """A message as it goes through the pipe: its length, then its pickle."""
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


class _ServerPipe:
    """The worker's line to the server. The worker ends when it breaks."""

    def __init__(self) -> None:
        self._reports = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # A solver's chatter would garble the reports.
        self._writing = threading.Lock()
        self._has_work = self._is_stopping = False

    def next_message(self) -> bytes:
        self._has_work = False
        header = b"" if self._is_stopping else sys.stdin.buffer.read(LENGTH.size)
        if len(header) < LENGTH.size:
            os._exit(0)
        (length,) = LENGTH.unpack(header)
        if len(message := sys.stdin.buffer.read(length)) < length:
            os._exit(0)
        self._has_work = True
        return message

    def report(self, message: object) -> None:
        data = framed(message)
        try:
            with self._writing:
                self._reports.write(data)
                self._reports.flush()
        except OSError:
            os._exit(0)

    def keep_checking(self) -> None:
        """A write fails once the server has gone, even a killed one, and ends the job."""
        while True:
            time.sleep(_PULSE_S)
            if self._has_work:
                self.report(None)

    def stop_after_work(self, *_: object) -> None:
        self._is_stopping = True
        if not self._has_work:
            os._exit(0)


def main() -> None:
    """Serves until the server has gone, or until SIGTERM and the end of the job in hand."""
    server = _ServerPipe()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to handle.
    # systemd sends SIGTERM to every process of a service, not only to the first.
    signal.signal(signal.SIGTERM, server.stop_after_work)
    threading.Thread(target=server.keep_checking, daemon=True).start()
    pickle.loads(server.next_message())()
    gc.freeze()  # Or every full collection walks all the loaded modules, in mid-request.
    server.report("ready")
    while True:
        job = server.next_message()
        try:
            server.report(pickle.loads(job).run(server.report))
        except Exception:
            server.report(traceback.format_exc())
