"""Streams the rows of a query into a Parquet file, as the text that an export would have."""

from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy

from drdp_tasks.common.workers import end_after, serve
from drdp_tasks.feeds.values import as_text

BATCH_ROWS = 20_000


def pull(url: str, query: str, since: str | None, out: str, seconds: float) -> None:
    end_after(seconds)
    statement = sqlalchemy.text(query)
    if since:
        statement = statement.bindparams(since=date.fromisoformat(since))
    try:
        engine = sqlalchemy.create_engine(url)
    except ImportError as error:
        raise ValueError(f"its driver is not installed: {error}") from None
    # Nothing is committed, so the pull changes nothing.
    with engine.connect() as db:
        result = db.execution_options(yield_per=BATCH_ROWS, postgresql_readonly=True).execute(
            statement
        )
        names = list(result.keys())
        for name in {name for name in names if names.count(name) > 1}:
            raise ValueError(f"the query gives the column {name} twice")
        schema = pa.schema(dict.fromkeys(names, pa.string()))
        with pq.ParquetWriter(out, schema) as writer:
            for rows in result.partitions(BATCH_ROWS):
                end_after(seconds)
                columns = [[as_text(cell) for cell in each] for each in zip(*rows, strict=True)]
                writer.write(pa.table(columns, schema=schema))


if __name__ == "__main__":
    serve(pull)
