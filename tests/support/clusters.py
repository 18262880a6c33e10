"""A Dask cluster on this machine."""

import contextlib
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path


def until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextlib.contextmanager
def cluster(home, workers):
    """Where the system allows it, the workers see an empty folder in place of the project's."""
    dask, file = str(Path(sys.executable).with_name("dask")), home / "scheduler.json"
    quiet = {"cwd": home, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    hide = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', Path.cwd()]
    if not shutil.which("unshare") or subprocess.run([*hide, "true"], **quiet).returncode:
        hide = []
    processes = [subprocess.Popen([dask, "scheduler", "--port", "0", "--scheduler-file", file, *local], **quiet)]
    try:
        address = json.loads(until(lambda: file.exists() and file.read_text()))["address"]
        worker = [*hide, dask, "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", home, *local]
        processes += [subprocess.Popen(worker, **quiet) for _ in range(workers)]
        yield address, [process.pid for process in processes[1:]]
    finally:
        for process in processes:
            process.kill()
            process.wait()
