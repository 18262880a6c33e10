"""The server behind `pool.Server`. It never runs SUMO or a user's code itself, so every fork starts clean."""

import contextlib
import gc
import mmap
import os
import pickle
import shutil
import signal
import struct
import sys
from collections.abc import Sequence
from dataclasses import replace
from multiprocessing.connection import Connection, Pipe, wait
from typing import NoReturn

import numpy as np

from ..basics.errors import CosimError, InputError
from ..control.plugins import describe
from ..control.stack import Stack
from ..engine import installation
from ..scenario.builtin import built_in_networks
from ..store import folders
from .pool import Failure, Order
from .runner import execute

_POLL_S = 0.25


class _StepCounter:
    """A count of a run's steps, in memory that its process shares with the server."""

    def __init__(self) -> None:
        self._shared = memoryview(mmap.mmap(-1, struct.calcsize("Q"))).cast("Q")

    def add_one(self) -> None:
        self._shared[0] += 1

    def read(self) -> int:
        return self._shared[0]


def serve(parent: Connection) -> None:
    """Import what every run needs, then answer each order with its failure or None until `parent` closes."""
    built_in_networks()
    with contextlib.suppress(CosimError):  # A run that needs libsumo will say what is wrong with it.
        installation.import_libsumo()
    gc.freeze()
    with contextlib.suppress(EOFError, OSError):
        while True:
            order = parent.recv()
            parent.send(_supervise(order, parent))


def _supervise(order: Order, parent: Connection) -> Failure | None:
    """Carry out the order in a forked process, and end that if it hangs or if `parent` goes away."""
    steps = _StepCounter()
    answer, report = Pipe(duplex=False)
    child = os.fork()
    if child == 0:
        parent.close()
        _run_and_exit(order, steps, report)
    report.close()
    with answer:
        ready = _wait_while_it_steps([answer, parent], steps, order.timeout)
        if not ready:
            _kill(child)
            return Failure(f"The run hung: it finished no step in {order.timeout:g} s.")
        if parent in ready:
            _kill(child)
            raise EOFError
        try:
            failure: Failure | None = answer.recv()
        except EOFError:
            _, status = os.waitpid(child, 0)
            return _death(os.waitstatus_to_exitcode(status))
        os.waitpid(child, 0)
        return failure


def _wait_while_it_steps(connections: list[Connection], steps: _StepCounter, timeout: float) -> Sequence[object]:
    """Return the connections that have become ready, or none if the run goes `timeout` seconds without a step."""
    last_count = 0
    idle_s = 0.0  # Counted in polls and not by the clock, so that a machine that was asleep fails no run.
    while idle_s < timeout:
        if ready := wait(connections, _POLL_S):
            return ready
        count = steps.read()
        idle_s = idle_s + _POLL_S if count == last_count else 0.0
        last_count = count
    return []


def _kill(child: int) -> None:
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)


def _death(status: int) -> Failure:
    how = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"ended with status {status}"
    return Failure(f"The run's process {how}.")


def _run_and_exit(order: Order, steps: _StepCounter, report: Connection) -> NoReturn:
    try:
        failure = _run(order, steps)
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        report.send(failure)
    finally:
        os._exit(0)


def _run(order: Order, steps: _StepCounter) -> Failure | None:
    try:
        os.chdir(order.cwd)
        sys.path[:0] = order.import_path
        sys.dont_write_bytecode = True
        np.random.seed()  # noqa: NPY002  # Or a controller that draws from it would get the same numbers on every seed.
        request = replace(pickle.loads(order.request), mirror=order.mirror)
        with folders.workspace(order.folder) as folder:
            execute(request, Stack(request.controller, request.settings), folder, pulse=steps.add_one)
    except CosimError as error:
        return Failure(str(error), is_bad_input=isinstance(error, InputError))
    except Exception as error:
        return Failure(describe(error))
    return None


if __name__ == "__main__":
    descriptor, scratch = sys.argv[1:]
    try:
        serve(Connection(int(descriptor)))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)  # A run's own children, such as sumo under TraCI, are in this group.
