import os
import subprocess
import sys
from functools import partial

import pytest

from bchp.api.workers.worker_main import framed

# It says that it has begun, and then whether the next message is still in the pipe.
WARM_UP = """
import select, sys, time
print("begun", file=sys.stderr, flush=True)
time.sleep(0.5)
print(bool(select.select([0], [], [], 10)[0]), file=sys.stderr, flush=True)
"""


@pytest.mark.skipif(os.name == "nt", reason="select takes no pipe there")
def test_nothing_reads_standard_input_while_a_worker_works():
    # Such a read makes the loading of NumPy hang on Windows.
    command = [sys.executable, "-c", "from bchp.api.workers.worker_main import main; main()"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, bufsize=0, **pipes) as worker:
        worker.stdin.write(framed(partial(exec, WARM_UP, {})))
        assert worker.stderr.readline() == b"begun\n"
        worker.stdin.write(b"\0")
        assert worker.stderr.readline() == b"True\n"
        worker.stdin.close()
        assert worker.wait(30) == 0
