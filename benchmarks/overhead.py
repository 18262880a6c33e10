"""How much longer a controlled and measured run takes than plain `sumo`, whole process against whole process.

python benchmarks/overhead.py path/to/acosta/run.sumocfg -c queue-glosa,eco --step 0.5 --end 900 --field
"""

import argparse
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from processes import cosim, measure, plain_sumo

_DEVICES = (
    "--device.glosa.probability 1 --device.glosa.range 300"
    " --device.ssm.probability 1 --device.ssm.measures PET --device.ssm.file ssm.xml"
)
_SCRIPT = str(Path(__file__).with_name("per_vehicle.py"))


def one_round(options: argparse.Namespace, scratch: Path, field: bool) -> dict[str, tuple[float, float, float]]:
    """The time, memory and ratio of each contender."""

    def sumo(end: str) -> list[str]:
        return plain_sumo(options.config, options.step, end, scratch)

    commands = {"plain sumo": sumo(options.end)}
    for number, name in enumerate(options.controllers.split(",")):
        commands[name] = cosim("run", options.config, "-c", name, "--step", options.step, "--end", options.end)
        commands[name] += ["--out", f"{scratch}/{number}", *(f"--set={setting}" for setting in options.set)]
    commands["floor"] = [sys.executable, str(Path(__file__).with_name("floor.py")), f"{scratch}/0"]
    if field:
        commands["sumo, GLOSA and SSM"] = [*sumo(options.end), *_DEVICES.split()]
        commands["libsumo script"] = [sys.executable, _SCRIPT, "libsumo", *sumo(options.end)]
    measured = {name: measure(command) for name, command in commands.items()}
    results = {name: (*run, run[0] / measured["plain sumo"][0]) for name, run in measured.items()}
    if field:
        plain, script = map(measure, (sumo(options.short), [sys.executable, _SCRIPT, "traci", *sumo(options.short)]))
        results[f"TraCI script to {options.short} s"] = (*script, script[0] / plain[0])
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("config", type=Path)
    parser.add_argument("-c", "--controllers", default="queue-glosa")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--step", default="0.5")
    parser.add_argument("--end", default="900")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--field", action="store_true", help="also time SUMO's devices and per-vehicle scripts, once")
    parser.add_argument("--short", default="120", help="the end for the script over a socket")
    options = parser.parse_args()

    results = defaultdict(list)
    for number in range(options.repeats):  # In turns, so that a change in the machine's load touches all alike.
        with tempfile.TemporaryDirectory() as scratch:
            for name, run in one_round(options, Path(scratch), options.field and not number).items():
                results[name].append(run)

    print(f"{'':24}{'time (s)':>10}{'ratio':>8}{'range':>18}{'memory (MB)':>13}")
    for name, runs in results.items():
        seconds, memory, ratios = zip(*runs, strict=True)
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        print(
            f"{name:24}{statistics.median(seconds):10.1f}{statistics.median(ratios):8.2f}{spread:>18}{max(memory):13.0f}"
        )
    print(f"cosim --help: {statistics.median(measure(cosim('--help'))[0] for _ in range(5)):.2f} s")


if __name__ == "__main__":
    main()
