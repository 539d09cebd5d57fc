import subprocess
import sys

import pytest

# In a process of its own, so that the scan is the first to use the pool.
SCAN_THEN_PREVIEW = """
import os, threading
from linemend_filters.compute.pool import in_parallel

def report():
    both_started = threading.Barrier(2, timeout=60)

    def priority(_):
        both_started.wait()
        return os.getpriority(os.PRIO_PROCESS, 0) - normal

    print(*in_parallel(priority, range(2)))

def scan():
    os.setpriority(os.PRIO_PROCESS, 0, normal + 1)
    report()

def run_scan():
    (thread := threading.Thread(target=scan)).start()
    thread.join()

normal = os.getpriority(os.PRIO_PROCESS, 0)
run_scan(), report(), run_scan()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives each thread a priority")
def test_pool_threads_have_the_priority_of_their_caller():
    output = subprocess.check_output([sys.executable, "-c", SCAN_THEN_PREVIEW], text=True)
    assert output.splitlines() == ["1 1", "0 0", "1 1"]
