"""What the fresh seeds say of a ranked sweep's winners. An export leads with it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..analysis.effects import Effect
from ..analysis.ranking.findings import Confirmation, Standings, standings_of
from ..analysis.ranking.record import Ranking
from ..analysis.wording import counted
from ..reporting.drawing import pages
from ..reporting.results import has_result
from . import numbers
from .document import Cell, Picture, Row, Table, TableNote, part_name
from .plotting import pictures
from .selection import Selection, read_study
from .tabling import Notes, comparison_tables

ON_RANKING_SEEDS = "From the seeds that chose the winner, so selection flatters the best figures."
_ON_FRESH_SEEDS = "From fresh seeds, which had no part in the ranking."
_WINNERS_A_TABLE = 6


class Winners:
    def __init__(self, ranking: Ranking, ranked: Selection, metrics: Sequence[str]) -> None:
        """`ranked` is the sweep itself, and `metrics` are those that the user chose."""
        self.ranking = ranking
        self._ranked = ranked
        self.standings = standings_of(ranking, ranked.results.folder)
        self.fresh: dict[str, Selection] = {}
        """The winner and the runner-up of each contest that has figures, by a word for the names of their files."""
        for number, standings in enumerate(self.standings, start=1):
            if selection := self._on_fresh_seeds(standings, metrics):
                self.fresh[f"fresh{number}" if len(self.standings) > 1 else "fresh"] = selection

    def tables(self) -> Iterator[Table]:
        parts = list(pages(self.standings, _WINNERS_A_TABLE))
        for number, part in enumerate(parts, start=1):
            yield self._summary(part_name("table-winner", number, len(parts)), part)
        for word, selection in self.fresh.items():
            for table in comparison_tables(selection):
                yield replace(table, name=table.name.replace("table-", f"{word}-table-", 1))

    def pictures(self) -> Iterator[Picture]:
        for word, selection in self.fresh.items():
            for picture in pictures(selection):
                yield picture._replace(name=f"{word}-{picture.name}")

    def outcome_of(self, standings: Standings) -> str:
        """A sentence that names the winner, and says whether it is confirmed."""
        if standings.confirmation is None:
            return f"{standings.headline.removesuffix('.')}{self._where(standings)}."
        winner = standings.confirmation.winner.controller
        return f"The winner{self._where(standings)}, {winner}, {standings.confirmation.outcome}."

    def _where(self, standings: Standings) -> str:
        return f" at {standings.conditions}" if len(self.standings) > 1 else ""

    def _on_fresh_seeds(self, standings: Standings, metrics: Sequence[str]) -> Selection | None:
        if standings.confirmation is None:
            return None
        results = read_study(standings.contest.home(self._ranked.results.folder))
        if not any(map(has_result, results.tested)):
            return None
        # A metric may belong to an arm that did not run again.
        stored = [name for name in metrics if name in standings.confirmation.winner.rows]
        basis = f"{_ON_FRESH_SEEDS} {self.outcome_of(standings)}"
        return Selection(results, stored, basis=basis, ranked_by=self.ranking.by)

    def _summary(self, name: str, part: Sequence[Standings]) -> Table:
        notes = Notes()
        rows = []
        for standings in part:
            if confirmation := standings.confirmation:
                texts = [self.outcome_of(standings)] if confirmation.objections else []
                if confirmation.caveat:
                    texts.append(confirmation.caveat)
                texts.append(f"The runner-up is {confirmation.runner_up.controller}.")
                texts += [f"Caution: {text}" for text in self._cautions(confirmation)]
                label = f"{confirmation.winner.controller}{self._where(standings)}"
                rows.append(Row(label, self._cells(confirmation), notes.marks_for(texts)))
            else:
                rows.append(Row(self.outcome_of(standings)))
        caption = (
            f"{self._ranked.heading(self.ranking.by)} of the winner, over"
            f" {counted(len(self.ranking.fresh_seeds), 'fresh seed')} that had no part in the ranking."
            f" {self.ranking.better.capitalize()} is better. Brackets hold 95 % intervals, and a change is bold if its"
            " interval excludes zero."
        )
        headings = [Cell(["Mean"]), Cell(["Against its", "reference"]), Cell(["Against the", "runner-up"])]
        listed = notes.listed()
        if len(rows) == 1:  # Every note is about that row, where marks would read as powers of the winner's value.
            rows, listed = [rows[0]._replace(marks="")], [TableNote(note.text) for note in listed]
        return Table(name, caption, "Winner", [*headings, Cell(["Confirmed"])], rows, listed)

    def _cautions(self, confirmation: Confirmation) -> list[str]:
        return confirmation.doubts.reasons + confirmation.doubts.assumptions

    def _cells(self, confirmation: Confirmation) -> list[Cell]:
        winner = confirmation.winner
        return [
            Cell([numbers.level(winner.mean(self.ranking.by))]),
            _change(confirmation.against_reference, f"({winner.reference})"),
            _change(confirmation.against_runner_up),
            Cell(["no" if confirmation.objections else "yes"]),
        ]


def _change(effect: Effect, *below: str) -> Cell:
    return Cell([*filter(None, numbers.as_reported(effect)), *below], effect.is_clear)
