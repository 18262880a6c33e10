"""Time this checkout against plain `sumo`, and against an earlier commit, whole process against whole process.

python benchmarks/overhead.py path/to/acosta/run.sumocfg --against 05a74bf
python benchmarks/overhead.py path/to/acosta/run.sumocfg -c queue-glosa,eco --step 0.5 --end 900 --field

Without -c it times eco, slot, hybrid and idm with fusion, each at its own step.
"""

import argparse
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from processes import Cost, cosim, install_commit, measure, plain_sumo

_DEVICES = (
    "--device.glosa.probability 1 --device.glosa.range 300"
    " --device.ssm.probability 1 --device.ssm.measures PET --device.ssm.file ssm.xml"
)
_SCRIPT = str(Path(__file__).with_name("per_vehicle.py"))
_FLOOR = str(Path(__file__).with_name("floor.py"))


class Case(NamedTuple):
    """Controllers that are timed against the same run of plain `sumo`."""

    controllers: list[str]
    step: str
    end: str
    settings: list[str]


class Timing(NamedTuple):
    cost: Cost
    ratio: float
    """Its time as a multiple of plain `sumo`'s in the same round."""


_USUAL_CASES = [
    Case(["eco"], step="0.5", end="900", settings=[]),
    Case(["slot", "hybrid"], step="0.2", end="300", settings=[]),
    Case(["idm"], step="0.1", end="300", settings=["sensing.error=0.1", "sensing.fusion=true"]),
]


def time_controllers(config: Path, case: Case, earlier: dict[str, Path], scratch: Path) -> dict[str, Timing]:
    """One round. `earlier` has the folder in which each commit to compare with is installed."""
    costs = {"plain sumo": measure(plain_sumo(config, case.step, case.end, scratch))}
    for number, name in enumerate(case.controllers):
        run = cosim("run", config, "-c", name, "--step", case.step, "--end", case.end)
        run += [f"--set={setting}" for setting in case.settings]
        costs[name] = measure([*run, "--out", f"{scratch}/{number}"])
        for commit, folder in earlier.items():
            costs[f"{name} at {commit}"] = measure([*run, "--out", f"{scratch}/{number}-earlier"], packages=folder)
    costs["floor"] = measure([sys.executable, _FLOOR, f"{scratch}/0"])
    return {name: Timing(cost, cost.seconds / costs["plain sumo"].seconds) for name, cost in costs.items()}


def time_the_field(config: Path, case: Case, short_end: str, scratch: Path) -> dict[str, Timing]:
    """What people use in place of cosim. The script over a socket is so slow that it stops at `short_end`."""
    whole, short = (plain_sumo(config, case.step, end, scratch) for end in (case.end, short_end))
    plain_whole, plain_short = measure(whole), measure(short)
    devices = measure([*whole, *_DEVICES.split()])
    by_libsumo = measure([sys.executable, _SCRIPT, "libsumo", *whole])
    by_socket = measure([sys.executable, _SCRIPT, "traci", *short])
    return {
        "sumo, GLOSA and SSM": Timing(devices, devices.seconds / plain_whole.seconds),
        "libsumo script": Timing(by_libsumo, by_libsumo.seconds / plain_whole.seconds),
        f"TraCI script to {short_end} s": Timing(by_socket, by_socket.seconds / plain_short.seconds),
    }


def print_table(case: Case, results: dict[str, list[Timing]]) -> None:
    title = f"step {case.step} s, to {case.end} s"
    print(f"{title:26}{'time (s)':>10}{'ratio':>8}{'range':>18}{'memory (MB)':>13}")
    for name, timings in results.items():
        seconds = statistics.median(timing.cost.seconds for timing in timings)
        megabytes = max(timing.cost.megabytes for timing in timings)
        ratios = [timing.ratio for timing in timings]
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        print(f"{name:26}{seconds:10.1f}{statistics.median(ratios):8.2f}{spread:>18}{megabytes:13.0f}")
    print(flush=True)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("config", type=Path)
    parser.add_argument("--against", metavar="COMMIT", help="also time this commit, with the same libraries")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("-c", "--controllers", help="time these, in place of the usual four")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="with -c")
    parser.add_argument("--step", default="0.5", help="with -c")
    parser.add_argument("--end", default="900", help="with -c")
    parser.add_argument("--field", action="store_true", help="also time SUMO's devices and per-vehicle scripts, once")
    parser.add_argument("--short", default="120", help="the end for the script over a socket")
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    config, cases = options.config.resolve(), _USUAL_CASES
    if options.controllers:
        cases = [Case(options.controllers.split(","), options.step, options.end, options.set)]
    with tempfile.TemporaryDirectory() as home:
        earlier = {options.against: install_commit(options.against, Path(home))} if options.against else {}
        for case in cases:
            results = defaultdict(list)
            for number in range(options.repeats):  # In turns, so that a change in the machine's load touches all alike.
                scratch = Path(tempfile.mkdtemp(dir=home))
                timings = time_controllers(config, case, earlier, scratch)
                if options.field and number == 0:
                    timings |= time_the_field(config, case, options.short, scratch)
                for name, timing in timings.items():
                    results[name].append(timing)
            print_table(case, results)
    print(f"cosim --help: {statistics.median(measure(cosim('--help')).seconds for _ in range(5)):.2f} s")


if __name__ == "__main__":
    main()
