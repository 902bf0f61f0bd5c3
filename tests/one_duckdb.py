"""Starting DuckDB takes 20 ms, and a night does it eight times. So tests share one that runs.

Each connection still has a database of its own. Tests marked `in_earnest` go without this.
"""

from contextlib import contextmanager
from functools import cache
from itertools import count

import duckdb

from drdp_tasks.workspace.database import literal

numbers = count()


@cache
def instance(**config):
    # Its cache of files would outlive the connection that read them.
    return duckdb.connect(config=config | {"enable_external_file_cache": False})


@contextmanager
def connect(file, config):
    name = f"database_{next(numbers)}"
    shared = {key: value for key, value in config.items() if key != "temp_directory"}
    running = instance(**shared)
    with running.cursor() as owner:
        owner.execute(f"ATTACH {literal(file)} AS {name}")
        try:
            with running.cursor() as connection:
                connection.execute(f"USE {name}")
                yield connection
        finally:
            owner.execute(f"DETACH {name}")
