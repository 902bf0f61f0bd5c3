"""One spelling for each region, hotel, room type and flight."""

from collections.abc import Sequence

import pyarrow as pa

from drdp_tasks.common.names import fold, tidy
from drdp_tasks.feeds.columns import Column
from drdp_tasks.workspace.database import Database


def respell(db: Database, columns: Sequence[Column]) -> None:
    """Give the names in `incoming` their known spelling; a new name keeps its commonest one.

    The new ones are left in `new_spellings`, for the caller to add to `spellings`.
    """
    new: dict[tuple[str, str], str] = {}
    for column, kind in ((each.name, each.spelt_as or each.name) for each in columns):
        known = dict(db.run("SELECT folded, spelling FROM spellings WHERE kind = $kind", kind=kind))
        written = db.run(
            f"SELECT {column} FROM incoming WHERE {column} IS NOT NULL AND fault IS NULL "
            "GROUP BY ALL ORDER BY count(*) DESC, min(line)"
        )
        others = {}
        for (text,) in written:
            spelling = known.get(fold(text)) or new.setdefault((kind, fold(text)), tidy(text))
            if spelling != text:
                others[text] = spelling
        if others:
            db.attach("others", pa.table({"text": list(others), "spelling": [*others.values()]}))
            db.run(f"UPDATE incoming SET {column} = spelling FROM others WHERE {column} = text")
    rows = [{"kind": k, "folded": f, "spelling": spelling} for (k, f), spelling in new.items()]
    schema = pa.schema(dict.fromkeys(("kind", "folded", "spelling"), pa.string()))
    db.attach("new_spellings", pa.Table.from_pylist(rows, schema))
