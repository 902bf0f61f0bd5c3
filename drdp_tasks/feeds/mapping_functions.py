"""`as_date`, `as_number` and `as_flag`, with which a mapping reads cells as the feeds do.

How a file writes its dates and numbers shows only once all have been seen. So the mapping may have
to run twice, the first time on a guess.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.names import fold
from drdp_tasks.feeds import conventions, values
from drdp_tasks.feeds.conventions import Convention, Written


class CellReader:
    """One function of SQL. `setting` names the convention that it depends on."""

    def __init__(
        self, name: str, read: Callable[[str], values.Readings], setting: str, chosen: str | None
    ) -> None:
        self.name, self.read, self.setting, self.chosen = name, cache(read), setting, chosen
        self.convention = Convention(chosen or values.ANY, strict=False)
        self.seen: Counter[str] = Counter()

    def register(self, db: duckdb.DuckDBPyConnection, sql_type: Any, arrow_type: Any) -> None:
        def convert(cells: pa.ChunkedArray) -> pa.Array:
            counted = pc.value_counts(cells.drop_null())
            texts = counted.field("values")
            self.seen.update(
                dict(zip(texts.to_pylist(), counted.field(1).to_pylist(), strict=True))
            )
            found = pa.array(map(self._value, texts.to_pylist()), arrow_type)
            return found.take(pc.index_in(cells, texts))

        options: dict[str, Any] = {"type": "arrow", "null_handling": "special"}
        db.create_function(f"{self.name}_of_text", convert, ["VARCHAR"], sql_type, **options)
        db.execute(f"CREATE MACRO {self.name}(cell) AS {self.name}_of_text(cell::VARCHAR)")

    def settle(self) -> bool:
        """Decide by what has been seen, and tell whether that reads some cell another way."""
        before = [self._value(text) for text in self.seen]
        if self.setting:
            written = [self._written(text) for text in sorted(self.seen)]
            self.convention = conventions.decide(self.setting, self.chosen, written)
        for text in self.seen:
            each = self._written(text)
            if self.convention.value_of(each) is None and not self._is_empty(text):
                raise ValueError(f"{self.name} cannot read {text[:60]!r}")
        return before != [self._value(text) for text in self.seen]

    def _written(self, text: str) -> Written:
        return Written(f"given to {self.name}", text, self.seen[text], self.read(fold(text)))

    def _is_empty(self, text: str) -> bool:
        return values.is_empty(fold(text), is_date=self.setting == "date_order")

    def _value(self, text: str) -> Any:
        value = self.convention.value_of(self._written(text))
        return None if value in values.NO_DATES or self._is_empty(text) else value


class CellReaders:
    def __init__(
        self, db: duckdb.DuckDBPyConnection, date_order: str | None, decimal_mark: str | None
    ) -> None:
        as_written = partial(values.read_date, zone=None)
        self.dates = CellReader("as_date", as_written, "date_order", date_order)
        self.numbers = CellReader("as_number", values.read_number, "decimal_mark", decimal_mark)
        self.flags = CellReader("as_flag", values.read_flag, "", None)
        self.dates.register(db, "DATE", pa.date32())
        self.numbers.register(db, "DOUBLE", pa.float64())
        self.flags.register(db, "BOOLEAN", pa.bool_())

    def have_guessed_wrong(self) -> bool:
        changed = [each.settle() for each in (self.dates, self.numbers, self.flags)]
        return any(changed)

    def check_currency(self, usual: str | None) -> None:
        """A sign is lost on the way, so the feed could no longer tell."""
        examples = {values.currency_of(fold(text)): text for text in self.numbers.seen}
        if len(named := sorted(filter(None, {*examples, usual}))) > 1:
            cells = " and ".join(repr(examples[code]) for code in named if code in examples)
            raise ValueError(f"as_number would mix the currencies {' and '.join(named)}: {cells}")
