"""The server behind `pool.Server`. It never runs SUMO or a user's code itself, so every fork starts clean."""

import contextlib
import gc
import mmap
import os
import pickle
import shutil
import signal
import sys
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


def serve(parent: Connection) -> None:
    built_in_networks()
    with contextlib.suppress(CosimError):  # A run that needs libsumo will say what is wrong with it.
        installation.import_libsumo()
    gc.freeze()
    with contextlib.suppress(EOFError, OSError):
        while True:
            parent.send(_supervise(parent.recv(), parent))


def _supervise(order: Order, parent: Connection) -> Failure | None:
    steps = memoryview(mmap.mmap(-1, 8)).cast("Q")
    answer, report = Pipe(duplex=False)
    if not (child := os.fork()):
        parent.close()
        _run_and_exit(order, steps, report)
    report.close()
    with answer:
        seen, idle = 0, 0.0
        while not (ready := wait([answer, parent], _POLL_S)):
            # Counted in polls and not by the clock, so that a machine that was asleep fails no run.
            seen, idle = steps[0], (idle + _POLL_S if steps[0] == seen else 0.0)
            if idle >= order.timeout:
                _kill(child)
                return Failure(f"The run hung: it finished no step in {order.timeout:g} s.")
        if parent in ready:
            _kill(child)
            raise EOFError
        try:
            failure: Failure | None = answer.recv()
        except EOFError:
            return _death(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        os.waitpid(child, 0)
        return failure


def _kill(child: int) -> None:
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)


def _death(status: int) -> Failure:
    how = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"ended with status {status}"
    return Failure(f"The run's process {how}.")


def _run_and_exit(order: Order, steps: memoryview, report: Connection) -> NoReturn:
    try:
        failure = _run(order, steps)
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        report.send(failure)
    finally:
        os._exit(0)


def _run(order: Order, steps: memoryview) -> Failure | None:
    def count_step() -> None:
        steps[0] += 1

    try:
        os.chdir(order.cwd)
        sys.path[:0] = order.import_path
        sys.dont_write_bytecode = True
        np.random.seed()  # noqa: NPY002  # Or a controller that draws from it would get the same numbers on every seed.
        request = replace(pickle.loads(order.request), mirror=order.mirror)
        with folders.workspace(order.folder) as folder:
            execute(request, Stack(request.controller, request.settings), folder, count_step)
    except CosimError as error:
        return Failure(str(error), isinstance(error, InputError))
    except Exception as error:
        return Failure(describe(error))
    return None


if __name__ == "__main__":
    try:
        serve(Connection(int(sys.argv[1])))
    finally:
        shutil.rmtree(sys.argv[2], ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)  # A run's own children, such as sumo under TraCI, are in this group.
