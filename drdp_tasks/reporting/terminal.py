"""Blocks and tables on standard output."""

import re
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from drdp_tasks.reporting.blocks import Block, cells
from drdp_tasks.workspace.database import Database, connect, literal

STYLES = {"plain": "", "good": "green", "warning": "yellow", "bad": "red"}


def plain(text: str, style: str = "") -> Text:
    """Users' text must not be read as markup, or steer the terminal."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text), style)


def show_blocks(blocks: Iterable[Block], to_errors: bool = False) -> None:
    console = Console(stderr=to_errors)
    if not console.is_terminal:
        console.width = 1000  # so that no cell is folded in a file or a pipe
    for block in blocks:
        if block.chart is not None and block.table is None:
            continue
        if block.title:
            console.print(plain(block.title, f"bold {STYLES[block.tone]}"))
        if block.text:
            console.print(plain(block.text))
        width = max(map(len, block.facts or [""]))
        for name, value in (block.facts or {}).items():
            console.print(plain(f"  {name:<{width}}  {value}"))
        if block.table is not None:
            headings, rows = cells(block.table)
            table = Table(box=box.SIMPLE_HEAD, show_edge=False)
            for name, numeric in headings:
                table.add_column(
                    plain(name), justify="right" if numeric else "left", overflow="fold"
                )
            for row in rows:
                table.add_row(*map(plain, row))
            console.print(table)
        console.print()


def show_query(db: Database, query: str, form: str, limit: int) -> int:
    """Print a query's rows, and count those that a table had no room for."""
    if form == "table":
        rows = db.arrow(f"FROM ({query}\n) LIMIT {limit}")
        show_blocks([Block(table=rows.to_pandas())])
        return db.value(f"SELECT count(*) FROM ({query}\n)") - limit if len(rows) == limit else 0
    with tempfile.TemporaryDirectory(dir=db.scratch) as folder:
        path = Path(folder) / f"rows.{form}"
        if form == "csv":
            db.write(query, path)
        else:
            db.run(f"COPY ({query}\n) TO {literal(path)} (FORMAT json, ARRAY true)")
        with path.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)
    return 0


def show_frame(rows: pd.DataFrame, form: str) -> None:
    with connect() as db:
        db.attach("frame", pa.Table.from_pandas(rows, preserve_index=False))
        show_query(db, "FROM frame", form, len(rows) + 1)
