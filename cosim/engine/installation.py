"""Call the SUMO that the wheels installed. Run as a module, check that it loads."""

import contextlib
import importlib
import importlib.metadata
import io
import os
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from ..basics.errors import CosimError, InputError, RunError
from ..basics.sumo_home import home
from ..basics.sumo_paths import with_real_paths

_INSTALL_LINE = "sudo apt-get install -y libgl1 libx11-6 libxext6 libxrender1 libatomic1 libexpat1"
_ERROR = re.compile(r"^Error: (.*(?:\n[ \t]+.*)*)", re.MULTILINE)
"""One of SUMO's error messages, with the indented lines that continue it."""
_MOST_ERRORS = 3


def version() -> str:
    return importlib.metadata.version("eclipse-sumo")


def binary(name: str) -> str:
    return str(home() / "bin" / name)


def environment() -> dict[str, str]:
    """The variables that point SUMO at the wheel's own schemas, emission data and projections."""
    projections = str(home() / "data" / "proj")
    return {"SUMO_HOME": str(home()), "PROJ_LIB": projections, "PROJ_DATA": projections}


@contextlib.contextmanager
def own_environment() -> Iterator[None]:
    """Set the variables of `environment` in this process, for libsumo, and put the user's back afterwards."""
    before = {name: os.environ.get(name) for name in environment()}
    os.environ.update(environment())
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def check_libraries(output: str) -> None:
    """Raise the install line if `output` is the loader's complaint about a missing library."""
    if missing := re.search(r"(\S+): cannot open shared object file", output):
        raise RunError(f"SUMO needs the system library {missing[1]}. On Debian or Ubuntu run:\n  {_INSTALL_LINE}")


def import_libsumo() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # It prints a warning about pyarrow's version.
            return importlib.import_module("libsumo")
    except ImportError as error:
        check_libraries(str(error))
        raise RunError(f"Cannot load libsumo ({error}). Try --backend traci.") from error


def reason_in(output: str) -> str:
    """SUMO's own error messages out of all that it printed, on one line."""
    errors = [" ".join(text.split()) for text in _ERROR.findall(output)]
    telling = [text for text in dict.fromkeys(errors) if text not in ("", "Process Error")]
    return with_real_paths(" ".join(telling[:_MOST_ERRORS]))


def call(program: str, arguments: Sequence[str], blame: str) -> str:
    """Run one of SUMO's programs and return what it printed. A failure is reported as a fault in `blame`."""
    done = subprocess.run(
        [binary(program), *arguments],
        env=os.environ | environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        check_libraries(done.stderr)
        raise InputError(f"SUMO cannot use {blame}: {reason_in(done.stderr) or done.stderr.strip()}")
    return done.stdout


if __name__ == "__main__":
    try:
        call("sumo", ["--version"], "this machine")
        import_libsumo()
    except CosimError as problem:
        sys.exit(str(problem))
