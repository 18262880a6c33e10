"""Columns of per-vehicle state that follow the vehicles as they come and go."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..basics.arrays import Ints, Objects

T = TypeVar("T")
_COLUMNS_PER_PAGE = 16
_SPARE_ROWS = 16


class _Page:
    """Columns of one type side by side, so that a vehicle's coming or going costs one copy for all of them."""

    def __init__(self, blank: NDArray[Any], rows: int) -> None:
        # A column with several values for each vehicle has a page to itself.
        columns = _COLUMNS_PER_PAGE if blank.ndim == 1 else 1
        self.blanks = blank[None].repeat(columns, axis=0)
        """The value that a new vehicle starts with in each column."""
        self.cells = self.blanks.repeat(2 * rows + _SPARE_ROWS, axis=1)
        """Indexed by column and then by row. The rows past the fleet's end are kept blank."""
        self.used = 0
        """How many of the columns are in use."""

    def takes(self, blank: NDArray[Any]) -> bool:
        """Whether the page has room for a column of that type and shape."""
        same = blank.dtype == self.blanks.dtype and blank.shape == self.blanks.shape[1:]
        return same and self.used < len(self.blanks)

    def add_column(self, blank: NDArray[Any]) -> int:
        """Returns the new column's place on the page."""
        self.blanks[self.used] = self.cells[self.used] = blank
        self.used += 1
        return self.used - 1

    def rearrange(self, rows: int, dropped: list[int], added: int) -> None:
        """Close the gaps that the sorted `dropped` leave among so many `rows`, and make room for `added` more."""
        cells = self.cells[: self.used]
        ends = [*dropped[1:], rows]
        for shift, (row, end) in enumerate(zip(dropped, ends, strict=False), start=1):
            cells[:, row + 1 - shift : end - shift] = cells[:, row + 1 : end]
        left = rows - len(dropped)
        if left + added > self.cells.shape[1]:
            self.cells = np.concatenate([self.cells, self.blanks.repeat(left + added, axis=1)], axis=1)
        self.cells[:, left:rows] = self.blanks


@dataclass(slots=True)
class _Kept:
    """Where a column's values lie, and the attribute through which its owner sees them."""

    holder: dict[str, Any]
    name: str
    page: _Page
    place: int


class Column(Generic[T]):
    """A value for each vehicle, declared on the class that owns it. That class keeps the fleet in `_world`.

    The array is replaced when vehicles come or go, so write into it, and do not keep it from one step to the next.
    """

    def __init__(self, initial: Any, dtype: DTypeLike | None = None) -> None:
        self._blank = np.array([initial], dtype=dtype)

    def __set_name__(self, kind: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: Any, kind: type) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        # This runs only once for each owner: from then on the array in its __dict__ hides the descriptor.
        fleet: Fleet = owner if isinstance(owner, Fleet) else owner._world
        fleet.keep(vars(owner), self._name, self._blank)
        return vars(owner)[self._name]  # type: ignore[no-any-return]


class Fleet:
    """One row for each vehicle that has departed and not yet arrived, in order of departure."""

    _id = Column[Objects](None, object)

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.generation = 0
        """Rises whenever the columns stop describing the step for which they were read."""
        self._pages: list[_Page] = []
        self._kept: list[_Kept] = []
        self._farewells: list[Callable[[Ints], object]] = []

    def __len__(self) -> int:
        return len(self.ids)

    def keep(self, holder: dict[str, Any], name: str, blank: NDArray[Any]) -> None:
        """Keep `holder[name]` a column with a row for each vehicle, which starts as the one row of `blank`."""
        page = next((page for page in self._pages if page.takes(blank)), None)
        if page is None:
            page = _Page(blank, len(self))
            self._pages.append(page)
        place = page.add_column(blank)
        self._kept.append(_Kept(holder, name, page, place))
        holder[name] = page.cells[place, : len(self.ids)]

    def names(self, rows: Ints) -> list[str]:
        return self._id[rows].tolist()  # type: ignore[no-any-return]

    @cached_property
    def row_of(self) -> dict[str, int]:
        return dict(zip(self.ids, range(len(self)), strict=True))

    def on_leaving(self, farewell: Callable[[Ints], object]) -> None:
        """Have `farewell` called with the rows that are about to be dropped."""
        self._farewells.append(farewell)

    def outdate(self) -> None:
        """Make every observation of the present step stale."""
        self.generation += 1

    def change(self, came: Iterable[str], went: Iterable[str]) -> Ints:
        """Drop the rows of those that went, and return the new rows of those that came. An id may do both."""
        self.outdate()
        new = sorted(came)
        dropped = sorted(self.row_of[name] for name in set(went) if name in self.row_of)
        if dropped:
            for farewell in self._farewells:
                farewell(np.array(dropped))
        if dropped or new:
            self._rearrange(dropped, new)
        return np.arange(len(self) - len(new), len(self))

    def _rearrange(self, dropped: list[int], new: list[str]) -> None:
        for page in self._pages:
            page.rearrange(len(self), dropped, len(new))
        self.ids = self.ids + new  # A new list, since others may still hold the old one.
        for row in reversed(dropped):
            del self.ids[row]
        size = len(self)
        first_new = size - len(new)
        for kept in self._kept:
            kept.holder[kept.name] = kept.page.cells[kept.place, :size]
        if dropped:
            self.__dict__.pop("row_of", None)
        else:
            self.row_of.update(zip(new, range(first_new, size), strict=True))
        self._id[first_new:] = new
