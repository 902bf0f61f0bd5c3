"""The seats and rooms that are left, for a website. `availability.py` keeps the files."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.forecasting.history import TOMORROW

LARGEST_PARTY = 9  # as airlines count. With more seats left, one that is sold changes no quote


def seats_and_rooms(
    contracts: pa.Table, sellable: pa.ChunkedArray, after_release: pa.ChunkedArray
) -> tuple[pa.Table, pa.Table]:
    """From a night's table `resources`, for the day after it."""
    is_released = pc.less_equal(contracts["release_day"], TOMORROW).fill_null(False)
    units = pc.if_else(is_released, after_release.cast(pa.float64()), sellable).fill_null(0)
    left = pa.array(np.maximum(units, 0).astype(np.int32))
    is_flight = contracts["flight_id"].is_valid()
    seats = contracts.select(["flight_id"]).append_column("seats_left", left).filter(is_flight)
    rooms = contracts.select(["accommodation", "room_type", "night"])
    return seats, rooms.append_column("rooms_left", left).filter(pc.invert(is_flight))


def fewest(*seats: pa.Table) -> pa.Table:
    lowest = pa.concat_tables(seats).group_by("flight_id").aggregate([("seats_left", "min")])
    return lowest.rename_columns(["flight_id", "seats_left"]).sort_by("flight_id")


def scarce(seats: pa.Table) -> dict[str, int]:
    """The flights on which not every party fits."""
    few = seats.filter(pc.less(seats["seats_left"], LARGEST_PARTY))
    return dict(zip(few["flight_id"].to_pylist(), few["seats_left"].to_pylist(), strict=True))
