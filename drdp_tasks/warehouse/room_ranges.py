"""Rooms are stored as ranges of nights, so that a contract without an end costs one row."""

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.workspace.database import Database, sql

MOST_PIECES = 200_000_000


def cut_into_pieces(db: Database, rows: str) -> None:
    """Make the table `pieces` of that query's ranges. Each is stored whole, or not at all."""
    db.run(f"CREATE OR REPLACE TEMP VIEW new_ranges AS {rows}")
    db.tables("ingest/room_cuts")
    db.run(sql("ingest/cut_rooms"))
    if (db.value("SELECT sum(end_piece - first_piece) FROM new_to_cut") or 0) > MOST_PIECES:
        raise UnreadableFile(f"has ranges that overlap in over {MOST_PIECES:,} places. Split it.")
    db.run("CREATE OR REPLACE TEMP TABLE pieces AS FROM in_pieces(new_to_cut)")
