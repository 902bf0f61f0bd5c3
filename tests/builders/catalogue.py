"""What both builders share: rows of products as numbered columns."""

import numpy as np
import pandas as pd
import pyarrow as pa

from drdp_tasks.optimisation.usage import NO_FLIGHT
from tests.support import day


class Catalogue:
    """Rows of products as the columns that the warehouse gives, with numbered resources."""

    def __init__(self, products, on=0):
        rows = pd.DataFrame(products).sort_values("product_id", ignore_index=True)
        start, end = (days_from(day(on), rows[name]) for name in ("start_date", "end_date"))
        region, self.regions = numbers(rows["region"])
        legs, flights = numbers(pd.concat([rows["outbound_flight"], rows["inbound_flight"]]))
        outbound, inbound = legs.reshape(2, -1)
        room, room_types = numbers(rows["accommodation"] + "/" + rows["room_type"])

        # After the flights come the nights of each room type, in a row.
        nights = range(start.min(), end.max())
        night_0 = len(flights) + room * len(nights) - nights.start
        self.resources = pd.DataFrame(
            [(flight, None) for flight in flights]
            + [(kind.split("/")[0], day(on + night)) for kind in room_types for night in nights],
            columns=["name", "night"],
        )
        route, _ = numbers(rows["outbound_flight"].astype("str").str.rstrip("0123456789"))
        columns = {
            "region": region,
            "lead": start,
            "week": (start + day(on).weekday()) // 7,
            "nights": end - start,
            "outbound": outbound,
            "inbound": inbound,
            "first_night": (night_0 + start) * (room >= 0),
            "end_night": (night_0 + end) * (room >= 0),
            "route": (route + 1) * (outbound != NO_FLIGHT),
            "hotel": numbers(rows["accommodation"])[0] + 1,
            "room": room + 1,
        }
        self.rows = rows.assign(**{name: each.astype(np.int32) for name, each in columns.items()})


def numbers(names):
    """In the order of the alphabet, and −1 for none."""
    codes, distinct = pd.factorize(names, sort=True)
    return codes.astype(np.int32), list(distinct)


def days_from(today, dates):
    return np.array([(each - today).days for each in dates], np.int32)


def as_columns(kind, rows, **given):
    """One of the classes that hold a table as arrays."""
    present = [name for name in kind.names() if name in rows and name not in given]
    return kind.from_table(pa.table({name: rows[name].to_numpy() for name in present}), **given)


def require(given, known):
    """A slip of the keyboard must fail the test, and not leave it with nothing to test."""
    if unknown := set(given) - set(known):
        raise KeyError(f"{sorted(unknown)} not among {sorted(known, key=str)[:12]}")
