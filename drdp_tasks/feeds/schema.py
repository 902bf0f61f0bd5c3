"""The columns of each feed, and the rules that a row must keep."""

from dataclasses import dataclass, replace
from typing import Literal

# A `name` is text whose spellings are made one; an `id` is only trimmed.
Kind = Literal["id", "name", "date", "week", "number", "count", "flag"]

LONGEST_STAY_DAYS = 732
LONGEST_HOLIDAY_DAYS = 120
LONGEST_RANGE_DAYS = 3660
EVERY_REGION = "all"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = True  # in the header
    may_be_empty: bool = False
    default: str = "NULL"  # as SQL
    signed: bool = False
    open_ended: bool = False  # a date that may be 9999-12-31
    # Older files may have a column of that name, which holds something else.
    shares_its_name: bool = False


def optional(name: str, kind: Kind, default: str = "NULL", open_ended: bool = False) -> Column:
    return Column(name, kind, False, True, default, open_ended=open_ended)


@dataclass(frozen=True)
class Feed:
    name: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    faults: tuple[tuple[str, str], ...] = ()  # an SQL condition, and the reason to refuse for it
    counts_from_own_dates: bool = False
    stop_flag: tuple[str, bool] | None = None  # the column and the value that stop a sale
    stops_if: str = "false"  # the same as SQL, where it has no such column
    reads_other_columns: bool = False
    # A row that leaves its file ends, by a last version in which this column is empty.
    ends_by_emptying: str | None = None
    # Inboxes may hold other files of that name, from before there was such a feed.
    shares_its_name: bool = False

    def dated(self) -> "Feed":
        return replace(self, columns=(*self.columns, optional("valid_from", "date")))


TRAVEL = (
    optional("accommodation", "name"),
    optional("room_type", "name"),
    optional("outbound_flight", "name"),
    optional("inbound_flight", "name"),
)
TRAVEL_FAULTS = (
    ("end_date < start_date", "end_date is before start_date"),
    (
        f"end_date - start_date > {LONGEST_STAY_DAYS}",
        f"end_date is more than {LONGEST_STAY_DAYS} days after start_date",
    ),
    ("(accommodation IS NULL) != (room_type IS NULL)", "accommodation and room_type go together"),
    ("occupancy = 0", "occupancy is 0"),
)

PRODUCTS = Feed(
    "products",
    ("product_id",),
    (
        Column("product_id", "id"),
        Column("region", "name"),
        Column("start_date", "date"),
        Column("end_date", "date"),
        Column("base_price", "number"),
        Column("cost", "number"),
        *TRAVEL,
        optional("brand", "name"),
        optional("destination", "name"),
        optional("occupancy", "number"),
        optional("min_price", "number"),
        optional("max_price", "number"),
        optional("on_sale", "flag", "true"),
    ),
    (*TRAVEL_FAULTS, ("base_price = 0", "base_price is 0"), ("max_price = 0", "max_price is 0")),
    stop_flag=("on_sale", False),
)
CONTRACT_TERMS = tuple(
    replace(column, shares_its_name=True)
    for column in (
        optional("guaranteed", "count"),
        optional("unit_cost", "number"),
        optional("release_days", "count"),
    )
)


def _contract_faults(contracted: str) -> tuple[tuple[str, str], ...]:
    return (
        (f"guaranteed > greatest({contracted}, 0)", f"guaranteed is more than the {contracted}"),
        ("guaranteed > 0 AND unit_cost IS NULL", "guaranteed needs a unit_cost"),
        (f"release_days > {LONGEST_STAY_DAYS}", f"release_days is over {LONGEST_STAY_DAYS}"),
    )


FLIGHTS = Feed(
    "flights",
    ("flight_id",),
    (Column("flight_id", "name"), Column("seats", "count"), *CONTRACT_TERMS),
    _contract_faults("seats"),
    stops_if="seats = 0 AND guaranteed > 0",
)
ROOMS = Feed(
    "rooms",
    ("accommodation", "room_type", "night"),
    (
        Column("accommodation", "name"),
        Column("room_type", "name"),
        Column("night", "date"),
        optional("last_night", "date"),
        Column("rooms", "count"),
        *CONTRACT_TERMS,
    ),
    (
        *_contract_faults("rooms"),
        ("last_night < night", "last_night is before night"),
        (
            f"last_night - night > {LONGEST_RANGE_DAYS}",
            f"last_night is more than {LONGEST_RANGE_DAYS} days after night",
        ),
    ),
    stops_if="rooms = 0 AND guaranteed > 0",
)
BOOKINGS = Feed(
    "bookings",
    ("booking_id",),
    (
        Column("booking_id", "id"),
        Column("product_id", "id"),
        Column("booked_on", "date"),
        Column("price", "number"),
        optional("passengers", "count", "1"),
        optional("rooms", "count", "1"),
        optional("cancelled_on", "date", open_ended=True),
    ),
    (
        ("passengers = 0", "no passengers"),
        ("cancelled_on < booked_on", "cancelled_on is before booked_on"),
    ),
    counts_from_own_dates=True,
)
MARKET = Feed(
    "market",
    ("week", "region"),
    (
        Column("week", "week"),
        Column("region", "name"),
        Column("passengers", "number"),
        Column("price", "number", may_be_empty=True),
    ),
    (("price IS NULL AND passengers > 0", "price is empty"),),
    counts_from_own_dates=True,
)
OVERRIDES = Feed(
    "overrides",
    ("override_id",),
    (
        Column("override_id", "id"),
        optional("region", "name"),
        optional("accommodation", "name"),
        optional("room_type", "name"),
        optional("product_id", "id"),
        optional("flight_id", "name"),
        optional("first_start", "date"),
        optional("last_start", "date", open_ended=True),
        optional("price", "number"),
        optional("min_price", "number"),
        optional("max_price", "number"),
        optional("closed", "flag"),
        optional("expires_on", "date", open_ended=True),
        optional("reason", "id"),
    ),
    (
        ("last_start < first_start", "last_start is before first_start"),
        ("price = 0", "price is 0; leave it empty for no fixed price"),
        ("max_price = 0", "max_price is 0; leave it empty for no ceiling"),
    ),
    stop_flag=("closed", True),
    # A scope under a title that we do not know must not turn into no scope at all.
    reads_other_columns=True,
)
EVENTS = Feed(
    "events",
    ("name", "first_day", "region"),
    (
        Column("name", "name"),
        Column("kind", "id"),
        Column("first_day", "date"),
        Column("last_day", "date", may_be_empty=True, default="first_day", open_ended=True),
        optional("region", "name", f"'{EVERY_REGION}'"),
    ),
    (
        ("lower(kind) NOT IN ('holiday', 'unusual')", "kind is neither holiday nor unusual"),
        ("last_day < first_day", "last_day is before first_day"),
        (
            f"lower(kind) = 'holiday' AND last_day - first_day > {LONGEST_HOLIDAY_DAYS}",
            f"a holiday lasts over {LONGEST_HOLIDAY_DAYS} days",
        ),
    ),
    counts_from_own_dates=True,
    ends_by_emptying="kind",
    shares_its_name=True,
)
DEMAND = Feed(
    "demand",
    ("product_id",),
    (Column("product_id", "id"), Column("demand", "number", may_be_empty=True)),
    ends_by_emptying="demand",
    shares_its_name=True,
)

# In loading order, so that the catalogue decides how a name is spelt.
FEEDS = {
    feed.name: feed.dated()
    for feed in (
        PRODUCTS,
        FLIGHTS,
        ROOMS,
        BOOKINGS,
        MARKET,
        replace(MARKET, name="sales"),
        EVENTS,
        DEMAND,
        OVERRIDES,
    )
}
