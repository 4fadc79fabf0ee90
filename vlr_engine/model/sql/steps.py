"""Lay named expressions out as a chain of WITH steps, each reading only the one before."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from vlr_engine.model.sql.expressions import Namer, Sql, finished, indented, quoted

SOURCE = "t"
MOST_ROWS = 2**31 - 1
"""Each step's LIMIT. Without one, PostgreSQL and SQLite paste a step's expressions into every
use, and a query of three trees grows beyond memory."""
_LONGEST_NAME = 63  # bytes, past which PostgreSQL cuts a name off
_WIDEST_STEP = 1000  # columns; PostgreSQL allows 1,664


class Names:
    """Hands out names that stay distinct in any database: short, and unlike in more than case."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {_cut(name, _LONGEST_NAME).casefold() for name in taken}

    def new(self, subject: str, ending: str = "") -> str:
        for attempt in count(1):
            tail = ending + f" #{attempt}" * (attempt > 1)
            name = _cut(subject, _LONGEST_NAME - len(tail.encode())) + tail
            if name and name.casefold() not in self._taken:
                break
        self._taken.add(name.casefold())
        return name


class _Column(NamedTuple):
    step: int
    expression: Sql


class Steps:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._columns: dict[str, _Column] = {}

    def column(self, name: str, expression: Sql) -> Sql:
        """Worked out in the first step that has all it needs. `name` must be free."""
        step = 1 + max((self._columns[need].step for need in expression.needs), default=0)
        self._columns[name] = _Column(step, expression)
        return Sql(quoted(name), needs=frozenset([name]))

    def namer(self, subject: str, context: str = "") -> Namer:
        def name(role: str, expression: Sql) -> Sql:
            if [expression.code] == [quoted(need) for need in expression.needs]:
                return expression
            return self.column(self._names.new(subject, f": {role}{context}"), expression)

        return name

    def query(self, table: Sequence[str], results: Sequence[str]) -> str:
        """`table` is the parts of a dotted name. What no result needs is left out."""
        last = max(self._columns[name].step for name in results)
        last_use = dict.fromkeys(results, last + 1)
        for name, column in reversed(self._columns.items()):
            for need in column.expression.needs if name in last_use else ():
                last_use[need] = max(last_use.get(need, 0), column.step)

        step_names, source = Names(table), f"{'.'.join(map(quoted, table))} AS {SOURCE}"
        steps: list[str] = []
        held: list[str] = []
        for step in range(1, last + 1):
            new = [n for n, c in self._columns.items() if c.step == step and n in last_use]
            lines = ["*"] if held else []
            if len(held) + len(new) > _WIDEST_STEP:
                held = [name for name in held if last_use[name] > step]
                lines = [quoted(name) for name in held]
            lines += [f"{self._columns[name].expression.code} AS {quoted(name)}" for name in new]
            body = f"{_select(lines, source)} LIMIT {MOST_ROWS}"
            held, source = held + new, quoted(step_names.new(f"step {step}"))
            steps.append(f"{source} AS (\n{indented(body)}\n)")
        chain = ",\n".join(steps)
        return finished(f"WITH {chain}\n{_select(map(quoted, results), source)}\n")


def _select(lines: Iterable[str], source: str) -> str:
    listed = indented(",\n".join(lines))
    return f"SELECT\n{listed}\nFROM {source}"


def _cut(name: str, size: int) -> str:
    return name.encode(errors="replace")[:size].decode(errors="ignore")
