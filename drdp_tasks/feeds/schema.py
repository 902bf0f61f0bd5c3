"""The columns of each feed, and the rules that a row must keep."""

from dataclasses import replace

from drdp_tasks.feeds.columns import Column, Feed, helper, optional
from drdp_tasks.feeds.contract_feeds import CONTRACT_FEEDS
from drdp_tasks.overrides.terms import TERMS

LONGEST_STAY_DAYS = 732
LONGEST_HOLIDAY_DAYS = 120
LONGEST_RANGE_DAYS = 3660
NO_END = "2099-01-01"  # from here on, a date is a way of saying never
EVERY_REGION = "all"
OVER_GUARANTEED = "guaranteed is more than the"

TRAVEL = (
    optional("accommodation", "name", if_absent="no hotel"),
    optional("room_type", "name"),
    optional("outbound_flight", "name", spelt_as="flight_id", if_absent="no flight"),
    optional("inbound_flight", "name", spelt_as="flight_id", if_absent="no flight"),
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
        optional("max_occupancy", "count", shares_its_name=True),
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


ROUTE = tuple(
    replace(column, shares_its_name=True)
    for column in (
        optional("origin", "name"),
        optional("destination", "name", spelt_as="origin"),
        optional("day", "date"),
        optional("arrives_on", "date"),
        optional("currency", "id"),
    )
)
HAS_RATES = "coalesce(getvariable('has_rates'), false)"  # set by the ingest


def _contract_faults(contracted: str, knows_its_cost: str) -> tuple[tuple[str, str], ...]:
    lacks_cost = f"guaranteed > 0 AND unit_cost IS NULL AND NOT {knows_its_cost}"
    return (
        (lacks_cost, "guaranteed needs a unit_cost"),
        (f"release_days > {LONGEST_STAY_DAYS}", f"release_days is over {LONGEST_STAY_DAYS}"),
        # Last, since a row with only this fault may yet be loaded: warehouse/cautious_rows.py
        (f"guaranteed > greatest({contracted}, 0)", f"{OVER_GUARANTEED} {contracted}"),
    )


FLIGHTS = Feed(
    "flights",
    ("flight_id",),
    (Column("flight_id", "name"), Column("seats", "count"), *CONTRACT_TERMS, *ROUTE),
    (
        ("abs(arrives_on - day) > 2", "arrives_on is more than two days from day"),
        *_contract_faults("seats", knows_its_cost="false"),
    ),
    amount="unit_cost",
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
        *_contract_faults("rooms", knows_its_cost=HAS_RATES),
    ),
)
# An infant takes no seat.
PARTY = "coalesce(passengers, adults + coalesce(children, 0), children, 1)"
PRICE = f"coalesce(price, round(total_price / nullif({PARTY}, 0), 6))"
CANCELLED = "is_cancelled"
# What a booking may give in place of its product_id. warehouse/booking_rows.py makes one of them.
PARTS = (
    helper("brand", "name", stands_in_for="product_id", only_adds=True),
    helper("accommodation", "name", stands_in_for="product_id"),
    helper("room_type", "name", stands_in_for="product_id"),
    helper("board", "name", stands_in_for="product_id"),
    helper("outbound_flight", "name", stands_in_for="product_id", spelt_as="flight_id"),
    helper("inbound_flight", "name", stands_in_for="product_id", spelt_as="flight_id"),
)
HAS_PARTS = f"({' AND '.join(f'{part.name} NOTNULL' for part in PARTS if not part.only_adds)})"
LACKS_PRODUCT = f"(no_product_id AND NOT {HAS_PARTS})"
BOOKINGS = Feed(
    "bookings",
    ("booking_id",),
    (
        Column("booking_id", "id"),
        Column("product_id", "id", excused_if=f"({CANCELLED} OR {HAS_PARTS})"),
        Column("booked_on", "date", is_moment=True, excused_if=CANCELLED),
        Column("price", "number", may_be_empty=True, default=PRICE, excused_if=CANCELLED),
        optional("passengers", "count", PARTY, excused_if=CANCELLED, if_absent="1"),
        optional("rooms", "count", "1", is_whole=False, excused_if=CANCELLED, if_absent="1"),
        optional("cancelled_on", "date", is_moment=True, open_ended=True, if_absent="none"),
        helper("total_price", "number", stands_in_for="price", excused_if=CANCELLED),
        helper("adults", "count", stands_in_for="passengers", excused_if=CANCELLED),
        helper(
            "children", "count", stands_in_for="passengers", only_adds=True, excused_if=CANCELLED
        ),
        helper(
            "infants", "count", stands_in_for="passengers", only_adds=True, excused_if=CANCELLED
        ),
        helper("child_ages", "id"),
        *PARTS,
        helper("status", "id"),
        helper("cancelled", "id"),
        helper("currency", "id"),
    ),
    (
        (f"{LACKS_PRODUCT} AND NOT {CANCELLED}", "it lacks a product_id, or one of its parts"),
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
            f"{CANCELLED} AND ({LACKS_PRODUCT} OR no_booked_on "
            f"OR coalesce({PRICE}, 0) <= 0 OR {PARTY} <= 0 OR coalesce(rooms < 0, false) "
            "OR (no_passengers AND no_adults AND (has_passengers OR has_adults)))",
        ),
    ),
    counts_from_own_dates=True,
    derived=("party_ages",),  # by feeds/parties.py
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
        *CONTRACT_FEEDS,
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
