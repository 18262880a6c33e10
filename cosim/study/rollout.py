"""`cosim.rollout`: rank a network's signals, and then measure on fresh seeds what the first of them gain."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ..analysis.results import Comparison
from ..analysis.rollout.order import Goal, Order, credits_of
from ..analysis.statistics import ACTUATED
from ..analysis.wording import counted
from ..basics.errors import InputError, RunError, unknown
from ..basics.values import PathLike, check_count, listed, listed_paths
from ..control.building import ControllerSpec, label
from ..control.stack import Stack
from ..simulation.equipping import signals_to_equip
from ..simulation.request import Request, request_from
from ..store import studies
from .comparison import command_of, study_of, year_keys, year_options
from .design import read_design
from .plan import make_plan
from .workplace import Workplace, open_workplace

_EQUIPPED = 3
_EACH_SIZE_UP_TO = 10
"""A network with no more signals than this is measured at every rank."""
_FIRST_SIZES = (1, 2, 3, 4, 5)
_LATER_SIZES = (10, 20, 50, 100, 200, 500, 1000)
_NEARLY_ALL = 0.8
"""A size above this share of the signals would add little to the measurement with all."""
_ONLY_FOR_THE_GAINS = ("counts", "periods_a_year", "prices", "currency")


def rollout(
    scenario: PathLike,
    controller: ControllerSpec,
    *,
    equip: int | None = None,
    by: str | None = None,
    sizes: int | str | Sequence[int] | None = None,
    cav_share: float = 1.0,
    seeds: int = 5,
    ranking_seeds: int = 3,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    step: float | None = None,
    end: float | str | None = None,
    junctions: str | Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    routes: PathLike | Sequence[PathLike] | None = None,
    demand: float | None = None,
    backend: str = "libsumo",
    sumo_options: Sequence[str] = (),
    counts: PathLike | None = None,
    periods_a_year: float | None = None,
    prices: Mapping[str, float] | None = None,
    currency: str | None = None,
    out: PathLike | None = None,
    progress: bool = False,
) -> Comparison:
    """Say which signals to equip with `controller` first, and what so many of them gain.

    The arguments are those of `cosim rollout`. The ranking takes `ranking_seeds` seeds from `seed` up, and the gains
    are measured on the `seeds` after those. The result's `rollout` is the table of rollout.csv.
    Files are kept only if `out` is given.
    """
    base = request_from(
        scenario,
        controller=_only_controller(controller),
        cav_share=cav_share,
        seed=seed,
        step=step,
        end=end,
        junctions=junctions,
        # Sums compare only if every arm finishes the same trips.
        settings={"metrics.drain": "true", **(settings or {})},
        routes=routes,
        demand=demand,
        backend=backend,
        sumo_options=sumo_options,
    )
    check_count("--ranking-seeds", ranking_seeds)
    if base.settings.get("metrics.edges"):
        raise InputError("A rollout measures the whole network, so it takes no metrics.edges. See --junctions.")
    name = label(base.controller)
    year = year_keys(periods_a_year, prices, currency)
    shared = study_of(base, seeds, counts) | year | {"name": f"{base.scenario}: rollout of {name}"}
    shared["cav_share"] = [base.cav_share]

    # This comparison is never run. Planning it checks all that can be checked before the ranking takes its time.
    design, home = read_design(shared | {"controllers": [base.controller]})
    plan = make_plan(design, home, may_price_signals=True)
    request = next(run.request for run in plan.runs.values() if run.arm == name)
    goal = _goal(by, request)
    candidates = signals_to_equip(request)
    if not candidates.usable:
        raise InputError(f"There is no signal that {name} could be given. cosim inspect lists the signals.")
    chosen = _number_to_equip(equip, len(candidates.usable))
    measured = _sizes(sizes, chosen, len(candidates.usable))

    options = {"-c": name, "--cav-share": base.cav_share, "--equip": equip, "--by": by, "--sizes": sizes}
    options |= {"--ranking-seeds": ranking_seeds, "--counts": counts, **year_options(year)}
    command = command_of("rollout", base, options, seeds) if isinstance(base.controller, str) else None
    with open_workplace(plan, design.timeout, jobs=jobs, scheduler=scheduler, out=out, progress=progress) as place:
        studies.reserve(place.folder, plan.name)
        stages = _Stages(place, base.controller, shared, goal)
        ranking = list(range(base.seed, base.seed + ranking_seeds))
        order = _order(name, goal, stages.rank(candidates.usable, ranking), ranking, chosen, measured)
        return stages.measure(order.model_copy(update={"left_out": candidates.refused}), command)


class _Stages:
    """The ranking is a study of its own, in a folder within that of the study which measures the gains."""

    def __init__(self, place: Workplace, controller: ControllerSpec, shared: dict[str, Any], goal: Goal) -> None:
        self._place = place
        self._controller = controller
        self._shared = shared
        self._goal = goal

    def rank(self, candidates: list[str], seeds: list[int]) -> dict[str, float]:
        """Return each signal's credit, the largest first."""
        self._say(f"Ranking {counted(len(candidates), 'signal')} on {counted(len(seeds), 'seed')}.")
        study = {key: value for key, value in self._shared.items() if key not in _ONLY_FOR_THE_GAINS}
        study |= {"seeds": len(seeds), "references": [], "against": "none"}
        study["arms"] = {"none": self._arm([]), "all": self._arm(candidates)}
        design, home = read_design(study)
        folder = self._place.folder / studies.RANKING
        folder.mkdir(exist_ok=True)
        runs = self._place.run(design, make_plan(design, home), folder).runs
        if len(errors := runs["error"].dropna()):
            raise RunError(f"There is no order, as {len(errors)} of its runs failed. The first: {errors.iloc[0]}")
        homes = {str(arm): [folder / name for name in own["folder"]] for arm, own in runs.groupby("controller")}
        credits = credits_of(self._goal, homes["all"], homes["none"])[candidates].mean()
        return {str(signal): credit for signal, credit in credits.sort_values(ascending=False, kind="stable").items()}

    def measure(self, order: Order, command: list[str] | None) -> Comparison:
        """The study's own signals are the chosen ones, so the pictures show those, and `actuated` times just those."""
        self._say(f"Measuring the gains on {counted(self._shared['seeds'], 'fresh seed')}.")
        arms = {order.arm_with_none: self._arm([])}
        arms |= {name: self._arm(order.signals[:size]) for size, name in order.arms_with_first.items()}
        if order.arm_with_last:
            arms[order.arm_with_last] = self._arm(order.signals[-order.equip :])
        study = self._shared | {"arms": arms, "against": order.arm_with_none}
        study |= {"seed": order.ranking_seeds[-1] + 1, "junctions": order.signals[: order.equip]}
        if self._controller == ACTUATED:
            study["references"] = ["baseline", "placebo"]
        design, home = read_design(study)
        plan = make_plan(design, home, may_price_signals=True)
        return self._place.reported(self._place.run(design, plan, self._place.folder, command, order))

    def _arm(self, signals: list[str]) -> dict[str, Any]:
        return {"controller": self._controller, "junctions": sorted(signals)}

    def _say(self, text: str) -> None:
        if self._place.progress:
            print(text, file=sys.stderr)


def _order(name: str, goal: Goal, credits: dict[str, float], seeds: list[int], equip: int, sizes: list[int]) -> Order:
    count = len(credits)

    def arm(end: str, size: int) -> str:
        return f"{name} on the {end} {'signal' if size == 1 else f'{size} signals'}"

    return Order(
        controller=name,
        by=goal,
        equip=equip,
        credits=credits,
        ranking_seeds=seeds,
        arm_with_none=f"{name} on no signal",
        arms_with_first={size: arm("first", size) if size < count else f"{name} on every signal" for size in sizes},
        arm_with_last=arm("last", equip) if 2 * equip <= count else None,
    )


def _only_controller(given: ControllerSpec) -> ControllerSpec:
    controllers = listed_paths(given)
    if len(controllers) != 1:
        raise InputError("A rollout takes one controller. To stack two: -c eco+max-pressure.")
    controller: ControllerSpec = controllers[0]
    if label(controller) in ("baseline", "placebo"):
        raise InputError(f"The {label(controller)} does nothing at a signal. Name a controller, such as eco.")
    return controller


def _goal(asked: str | None, request: Request) -> Goal:
    """By default advice is ranked by energy, and whatever decides who goes when by delay."""
    stack = Stack(request.controller, request.settings)
    times_signals = stack.controls_signals or stack.actuates_signals
    if request.asks_for_no_cavs and not times_signals:
        raise InputError(f"{stack.name} times no signal, so with --cav-share 0 there is nothing to gain.")
    if asked is None:
        return Goal.DELAY if times_signals or stack.manages_junctions else Goal.ENERGY
    if asked not in list(Goal):
        raise unknown("value of --by", asked, list(Goal))
    return Goal(asked)


def _number_to_equip(asked: int | None, signals: int) -> int:
    if asked is None:
        return min(_EQUIPPED, signals)
    _check_number_of_signals("--equip", asked, most=signals)
    return int(asked)


def _sizes(asked: int | str | Sequence[int] | None, equip: int, signals: int) -> list[int]:
    """The numbers of signals to measure. They grow in steps, so that a large city needs few more runs than a town."""
    sizes: list[Any]
    if asked == "all" or (asked is None and signals <= _EACH_SIZE_UP_TO):
        sizes = list(range(1, signals))
    elif asked is None:
        sizes = [*_FIRST_SIZES, *(size for size in _LATER_SIZES if size <= _NEARLY_ALL * signals)]
    else:
        sizes = [int(size) if str(size).isdecimal() else size for size in listed(asked)]
    for size in sizes:
        _check_number_of_signals("Each of --sizes", size, most=signals)
    return sorted({*sizes, equip, signals})


def _check_number_of_signals(option: str, value: Any, most: int) -> None:
    check_count(option, value)
    if int(value) > most:
        raise InputError(f"{option} can be at most {most}, the number of signals that could be equipped, not {value}.")
