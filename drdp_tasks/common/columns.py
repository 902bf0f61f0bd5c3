"""Tables as typed arrays. A class declares each column once, as a field of the same name."""

from dataclasses import MISSING, dataclass, fields
from typing import Any, Self, TypeAlias

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import array_of

# Text stays in Arrow, which needs no Python object for a row. `.to_pylist()` gives those.
Texts: TypeAlias = pa.ChunkedArray


@dataclass(frozen=True)
class Columns:
    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def from_table(cls, table: pa.Table, **given: Any) -> Self:
        """Each field from the column of its name, unless it is given.

        The tables of old runs lack a column that is new, so its field needs a default for all rows.
        """
        columns = dict(given)
        for field in fields(cls):
            if field.name in given:
                continue
            if field.name not in table.column_names and field.default is not MISSING:
                columns[field.name] = np.full(len(table), field.default)
            else:
                column = table[field.name]
                columns[field.name] = column if column.type == pa.string() else array_of(column)
        return cls(**columns)


def with_columns(table: pa.Table, columns: dict[str, Any]) -> pa.Table:
    """The table with these columns added or replaced."""
    return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)
