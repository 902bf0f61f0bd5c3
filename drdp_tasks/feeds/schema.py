"""The columns of each feed, and the rules that a row must keep."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Literal

from drdp_tasks.overrides.terms import TERMS

# A `name` is text whose spellings are made one; an `id` is only trimmed.
Kind = Literal["id", "name", "date", "week", "number", "percent", "count", "flag"]
TYPES = {
    "date": "DATE", "week": "DATE", "number": "DOUBLE", "percent": "DOUBLE", "count": "DOUBLE",
    "flag": "BOOLEAN",
}  # fmt: skip

LONGEST_STAY_DAYS = 732
LONGEST_HOLIDAY_DAYS = 120
LONGEST_RANGE_DAYS = 3660
NO_END = "2099-01-01"  # from here on, a date is a way of saying never
EVERY_REGION = "all"
OVER_GUARANTEED = "guaranteed is more than the"
NAMES_OF_RESOURCES = ("accommodation", "room_type", "outbound_flight", "inbound_flight")


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = True  # in the header
    may_be_empty: bool = False
    default: str = "NULL"  # as SQL
    signed: bool = False
    is_whole: bool = True  # of a count
    open_ended: bool = False  # a date that may be 9999-12-31
    is_moment: bool = False  # a date that belongs in the workspace's zone. Others are as written
    # Older files may have a column of that name, which holds something else.
    shares_its_name: bool = False
    if_absent: str | None = None  # its default as the user is told it, where that matters
    is_stored: bool = True  # else it only helps to fill other columns
    stands_in_for: str | None = None  # in the rows that leave that column empty
    excused_if: str = "false"  # SQL for the rows in which it may be empty or negative


def optional(name: str, kind: Kind, default: str = "NULL", **more: Any) -> Column:
    return Column(name, kind, False, True, default, **more)


def helper(name: str, kind: Kind, **more: Any) -> Column:
    return optional(name, kind, is_stored=False, **more)


@dataclass(frozen=True)
class Feed:
    name: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    faults: tuple[tuple[str, str], ...] = ()  # an SQL condition, and the reason to refuse for it
    # More flags of a row, as SQL. Beside each column there are no_<name> and has_<name>, for an
    # empty cell and for the column in the header.
    flags: tuple[tuple[str, str], ...] = ()
    counts_from_own_dates: bool = False
    stop_flag: tuple[str, bool] | None = None  # the column and the value that stop a sale
    reads_other_columns: bool = False
    # A row that leaves its file ends, by a last version in which this column is empty.
    ends_by_emptying: str | None = None
    # Inboxes may hold other files of that name, from before there was such a feed.
    shares_its_name: bool = False

    @property
    def stored(self) -> list[str]:
        """The columns of its table, besides those of the version."""
        return [c.name for c in self.columns if c.is_stored and c.name != "valid_from"]

    @property
    def identifiers(self) -> list[Column]:
        """The columns by which rows of the feeds find each other."""
        return [c for c in self.columns if c.name.endswith("_id") or c.name in NAMES_OF_RESOURCES]

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def given_by(self, present: Collection[str]) -> set[str]:
        """Those columns, and the ones that they stand in for."""
        mains = (column.stands_in_for for column in self.columns if column.name in present)
        return {*present, *filter(None, mains)}

    def dated(self) -> "Feed":
        return replace(
            self, columns=(*self.columns, optional("valid_from", "date", is_moment=True))
        )


TRAVEL = (
    optional("accommodation", "name", if_absent="no hotel"),
    optional("room_type", "name"),
    optional("outbound_flight", "name", if_absent="no flight"),
    optional("inbound_flight", "name", if_absent="no flight"),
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

# feeds/currencies.py has emptied the cells that name ours.
IS_FOREIGN = ("NOT no_currency", "it is in another currency")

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
        optional("board", "name", shares_its_name=True),
        optional("origin", "name", shares_its_name=True),
        optional("check_in", "date", shares_its_name=True),
        optional("hotel_price", "number", shares_its_name=True),
        optional("occupancy", "number"),
        optional("min_price", "number"),
        optional("max_price", "number"),
        optional("on_sale", "flag", "true", if_absent="as it was, or else yes"),
        helper("currency", "id"),
    ),
    (
        *TRAVEL_FAULTS,
        ("check_in NOT BETWEEN start_date AND end_date", "check_in is not within the trip"),
        ("base_price = 0", "base_price is 0"),
        ("max_price = 0", "max_price is 0"),
        IS_FOREIGN,
    ),
    flags=(("leaves_on_sale_empty", "has_on_sale AND no_on_sale"),),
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
        ("guaranteed > 0 AND unit_cost IS NULL", "guaranteed needs a unit_cost"),
        (f"release_days > {LONGEST_STAY_DAYS}", f"release_days is over {LONGEST_STAY_DAYS}"),
        # Last, since a row with only this fault may yet be loaded: warehouse/cautious_rows.py
        (f"guaranteed > greatest({contracted}, 0)", f"{OVER_GUARANTEED} {contracted}"),
    )


FLIGHTS = Feed(
    "flights",
    ("flight_id",),
    (Column("flight_id", "name"), Column("seats", "count"), *CONTRACT_TERMS),
    _contract_faults("seats"),
)
ROOMS = Feed(
    "rooms",
    ("accommodation", "room_type", "night"),
    (
        Column("accommodation", "name"),
        Column("room_type", "name"),
        Column("night", "date"),
        optional("last_night", "date", open_ended=True, if_absent="one night"),
        Column("rooms", "count"),
        *CONTRACT_TERMS,
    ),
    (
        ("last_night < night", "last_night is before night"),
        (
            f"last_night - night > {LONGEST_RANGE_DAYS} AND last_night < '{NO_END}'",
            f"last_night is more than {LONGEST_RANGE_DAYS} days after night; 9999-12-31 is no end",
        ),
        *_contract_faults("rooms"),
    ),
)
# An infant takes no seat.
PARTY = "coalesce(passengers, adults + coalesce(children, 0), children, 1)"
PRICE = f"coalesce(price, round(total_price / nullif({PARTY}, 0), 6))"
CANCELLED = "is_cancelled"
BOOKINGS = Feed(
    "bookings",
    ("booking_id",),
    (
        Column("booking_id", "id"),
        Column("product_id", "id", excused_if=CANCELLED),
        Column("booked_on", "date", is_moment=True, excused_if=CANCELLED),
        Column("price", "number", may_be_empty=True, default=PRICE, excused_if=CANCELLED),
        optional("passengers", "count", PARTY, excused_if=CANCELLED, if_absent="1"),
        optional("rooms", "count", "1", is_whole=False, excused_if=CANCELLED, if_absent="1"),
        optional("cancelled_on", "date", is_moment=True, open_ended=True, if_absent="none"),
        helper("total_price", "number", stands_in_for="price", excused_if=CANCELLED),
        helper("adults", "count", stands_in_for="passengers", excused_if=CANCELLED),
        helper("children", "count", stands_in_for="passengers", excused_if=CANCELLED),
        helper("infants", "count", stands_in_for="passengers", excused_if=CANCELLED),
        helper("status", "id"),
        helper("cancelled", "id"),
        helper("currency", "id"),
    ),
    (
        (f"no_price AND no_total_price AND NOT {CANCELLED}", "price is empty"),
        (f"{PARTY} = 0 AND NOT {CANCELLED}", "no passengers"),
        ("cancelled_on < booked_on", "cancelled_on is before booked_on"),
    ),
    flags=(
        # feeds/statuses.py has put its own words in `status` and `cancelled`.
        ("is_unsold", "coalesce('unsold' IN (status, cancelled), false)"),
        ("says_cancelled", "coalesce('cancelled' IN (status, cancelled), false) OR is_unsold"),
        (CANCELLED, f"coalesce(cancelled_on < '{NO_END}', false) OR says_cancelled"),
        ("says_both", f"{CANCELLED} AND NOT is_unsold AND 'sold' IN (status, cancelled)"),
        ("is_foreign", "NOT no_currency"),
        (
            # A cancellation that no longer tells what was booked.
            "is_void",
            f"{CANCELLED} AND (no_product_id OR no_booked_on OR coalesce({PRICE}, 0) <= 0 "
            f"OR {PARTY} <= 0 OR coalesce(rooms < 0, false) "
            "OR (no_passengers AND no_adults AND (has_passengers OR has_adults)))",
        ),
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
        *(
            optional(
                name,
                term.kind,
                open_ended=term.open_ended,
                signed=term.signed,
                is_moment=name == "expires_on",
            )
            for name, term in TERMS.items()
            if name != "valid_from"  # which every feed has
        ),
    ),
    (
        ("last_start < first_start", "last_start is before first_start"),
        ("last_night < first_night", "last_night is before first_night"),
        ("nights = 0", "nights is 0; leave it empty for stays of any length"),
        ("percent <= -100", "percent takes off the whole price; -10 is a tenth off"),
        ("percent != 0 AND amount != 0", "percent and amount are both given; choose one"),
        (
            "price > 0 AND (percent != 0 OR amount != 0)",
            "price is fixed, so percent or amount would do nothing; choose one",
        ),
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
OWN_PRICES = Feed(
    "own_prices",
    ("product_id",),
    (
        Column("product_id", "id"),
        Column("price", "number", may_be_empty=True),
        helper("currency", "id"),
    ),
    (("price = 0", "price is 0; leave it empty for the base price"), IS_FOREIGN),
    ends_by_emptying="price",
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
        OWN_PRICES,
        OVERRIDES,
    )
}
