"""Does every family of controllers work on a scenario? Runs one of each, and checks its books against SUMO's.

python benchmarks/families.py SCENARIO ... [--seconds 600] [--cav-share 0.5] [--only eco,slot] [--out FOLDER]

It exits with 1 unless every run has a clean audit or is refused with a reason.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import cosim


class Family(NamedTuple):
    controller: str
    settings: dict[str, Any]


FAMILIES = {
    "placebo": Family("placebo", {}),
    "eco": Family("eco", {}),
    "idm": Family("idm", {"sensing.error": 0.25}),
    "slot": Family("slot", {}),
    "actuated": Family("actuated", {}),
    "max-pressure": Family("max-pressure", {}),
    "hybrid": Family("hybrid", {}),
}
COUNTS = ("vehicles", "crashes", "rear_end_collisions", "map_overlaps", "near_misses", "teleports", "audit_mismatches")


class Job(NamedTuple):
    scenario: str
    family: str
    end: float
    cav_share: float
    out: Path | None


class Outcome(NamedTuple):
    text: str
    is_fine: bool


def run(job: Job) -> Outcome:
    family, started = FAMILIES[job.family], time.process_time()
    try:
        result = cosim.run(
            job.scenario, family.controller, cav_share=job.cav_share, end=job.end, settings=family.settings, out=job.out
        )
    except cosim.CosimError as error:
        # SUMO's own errors are also taken for bad input, and the scenario is known to load.
        is_refusal = isinstance(error, cosim.InputError) and not str(error).startswith("SUMO")
        return Outcome(f"{'refused' if is_refusal else 'FAILED'}: {error}", is_refusal)
    counts = ", ".join(f"{name} {result.summary[name]}" for name in COUNTS)
    return Outcome(f"{counts}, CPU {time.process_time() - started:.0f} s", result.summary["audit_mismatches"] == 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--cav-share", type=float, default=0.5)
    parser.add_argument("--only", default=",".join(FAMILIES))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, help="Keep each run's folder in here")
    options = parser.parse_args()

    jobs = []
    for number, scenario in enumerate(options.scenarios, 1):
        end = cosim.inspect(scenario).summary["begin_s"] + options.seconds
        for family in options.only.split(","):
            out = options.out / f"{number}-{family}" if options.out else None
            jobs.append(Job(scenario, family, end, options.cav_share, out))
    faults = 0
    with ProcessPoolExecutor(options.jobs, max_tasks_per_child=1) as pool:
        for job, outcome in zip(jobs, pool.map(run, jobs), strict=True):
            print(f"{job.scenario} {job.family}: {outcome.text}", flush=True)
            faults += not outcome.is_fine
    print(f"{len(jobs) - faults} of {len(jobs)} runs had a clean audit or were refused.")
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
