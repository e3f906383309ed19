"""What studies of many analyses share: each is a row, computed anywhere and saved as it finishes."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, MutableMapping
from contextlib import closing
from typing import Any, TypeAlias

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, TrussrelError, unknown
from trussrel.reliability.run import Run
from trussrel.reliability.workers.executors import completed
from trussrel.structures.model_warnings.unchecked import Unchecked, merged
from trussrel.study.outputs import Output
from trussrel.study.problem import Options
from trussrel.study.results.result import Result

Row: TypeAlias = dict[str, Any]


def look_up(value: Any, path: str) -> Any:
    """What a path such as `checks.yield.estimates.envelope` leads to in a JSON result."""
    while path and value is not None:
        places = [str(i) for i in range(len(value))] if isinstance(value, list) else []
        keys = value if isinstance(value, dict) else places
        key = max((key for key in keys if f"{path}.".startswith(f"{key}.")), key=len, default=None)
        if key is None:
            raise InputError(unknown("part of the result", path.partition(".")[0], keys))
        value, path = value[int(key) if isinstance(value, list) else key], path[len(key) + 1 :]
    return value


class Study(Output):
    """`rows` are as in the JSON result. One whose analysis failed has an `error`, and no numbers."""

    rows: tuple[Row, ...]

    @abstractmethod
    def label(self, row: Row) -> str:
        """What sets a row apart from the others."""

    @property
    def unchecked(self) -> Unchecked:
        """The checks that were left out and would govern in any row, with their members."""
        return merged(row.get("unchecked", {}) for row in self.rows)

    def values(self, path: str = "system.beta") -> Array:
        """One number from each row, such as `parameters.a` or `factors.design.K`; NaN where a row failed."""
        found = [
            None if row["error"] and not path.startswith("parameters.") else look_up(row, path) for row in self.rows
        ]
        if not all(item is None or isinstance(item, int | float) for item in found):
            raise InputError("must lead to a number; add .beta or .pf", path)
        if path.endswith(".beta"):  # JSON has no infinity
            certain = {0: math.inf, 1: -math.inf}
            found = [
                certain.get(pf) if b is None else b for b, pf in zip(found, self.values(path[:-4] + "pf"), strict=True)
            ]
        return np.array(found, float)

    def remarks(self, preposition: str, always: bool = False) -> list[str]:
        """Each error and warning of the rows once, with the rows that have it: `always`, or unless all do."""
        places: dict[str, list[Row]] = {}
        for row in self.rows:
            for text in [row["error"]] if row["error"] else row["warnings"]:
                places.setdefault(text, []).append(row)
        return [
            text
            if len(rows) == len(self.rows) and not always
            else f"{preposition} {self.label(rows[0])}{f' and {len(rows) - 1} more' * (len(rows) > 1)}: {text}"
            for text, rows in places.items()
        ]


def of_one_row(options: Options) -> Options:
    """The study keeps the workers and the progress to itself."""
    return {**options, "executor": None, "progress": None, "modes": 1}


def brief(result: Result) -> dict[str, Any]:
    """The JSON result, without each check's list of members."""
    found = result.to_dict()
    for part in found["checks"].values():
        part.pop("members", None)
        part.get("conditional", {}).pop("members", None)
    return found


def failure(error: TrussrelError) -> Row:
    return {"error": str(error), "is_bad_input": isinstance(error, InputError)}


def computed(
    calls: Mapping[str, Callable[[], Row]], saved: MutableMapping[str, Row] | None, run: Run, activity: str, unit: str
) -> Mapping[str, Row]:
    """The row of each call by its key. Each goes into `saved` as it finishes, unless it is there already."""
    rows = {} if saved is None else saved
    keys = [key for key in calls if key not in rows]
    waiting = [calls[key] for key in keys]
    if run.executor is None:
        finished = ((place, call()) for place, call in enumerate(waiting))
    else:
        finished = completed(run.executor, waiting)

    run.tell(activity, 1 - len(waiting) / len(calls))
    with closing(finished):
        for count, (place, row) in enumerate(finished, len(calls) - len(waiting) + 1):
            rows[keys[place]] = row
            run.tell(f"{activity}, {count} of {len(calls)} {unit}", count / len(calls))
    return rows
