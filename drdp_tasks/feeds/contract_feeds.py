"""The feeds from which, with the flights, `catalogue/` builds products and quotes."""

from dataclasses import replace

from drdp_tasks.feeds.columns import Column, Feed, Grid, optional

OLDEST_CHILD = 17
LARGEST_MARKUP = 500  # per cent

_DAY = r"\d{1,4}[-./ ]+\w{1,9}[-./ ]+\d{2,4}"
BY_SEASON = Grid(
    rf"(?is)(?:.*?\W)??(?P<first_night>{_DAY})\s*(?:[-–—]|\.\.|to|until|t/m|bis)\s*"
    rf"(?P<last_night>{_DAY})\D*",
    "rate",
)
BY_ROOM_TYPE = Grid(
    r"(?is)(?!(?:season|seizoen|saison|period|release|allotment)\b)(?P<room_type>.+)", "rate"
)
BY_CURRENCY = Grid(r"(?P<currency>[A-Za-z]{3})", "rate")

HOTELS = Feed(
    "hotels",
    ("accommodation",),
    (
        Column("accommodation", "name"),
        Column("region", "name"),
        Column("airport", "name", spelt_as="origin"),
        optional("transfer_cost", "number", "0", if_absent="0"),
    ),
    ends_by_emptying="region",
)
PER = (
    "person perperson pax passenger guest pp pppn persoon",
    "room perroom unit perunit pr prpn kamer zimmer",
)
RATES = Feed(
    "rates",
    ("accommodation", "room_type", "board", "first_night"),
    (
        Column("accommodation", "name"),
        Column("room_type", "name"),
        Column("board", "name"),
        Column("first_night", "date"),
        Column("last_night", "date", open_ended=True),
        Column("rate", "number"),
        optional("currency", "id", if_absent="yours"),
        optional("per", "id", "'person'", words=PER, if_absent="person"),
        optional("occupancy", "count", "2", if_absent="2"),
        optional("max_occupancy", "count"),
        optional("min_nights", "count"),
    ),
    (
        ("last_night < first_night", "last_night is before first_night"),
        ("rate = 0", "rate is 0, and no night is sold for nothing"),
        ("occupancy = 0", "occupancy is 0"),
        ("max_occupancy < coalesce(occupancy, 2)", "max_occupancy is below occupancy (2 if empty)"),
    ),
    flags=(  # for warehouse/cautious_rows.py
        ("omits_per", "no_per"),
        ("omits_occupancy", "no_occupancy"),
    ),
    ends_by_emptying="rate",
    grids=(BY_SEASON, BY_ROOM_TYPE),
    amount="rate",
)
OFFERS = Feed(
    "offers",
    ("offer_id",),
    (
        Column("offer_id", "id"),
        Column("accommodation", "name"),
        optional("room_type", "name"),
        optional("first_night", "date", if_absent="any night"),
        optional("last_night", "date", open_ended=True),
        optional("book_by", "date", open_ended=True, if_absent="any day"),
        optional("percent", "percent", signed=True),
        optional("stay", "count"),
        optional("pay", "count"),
        optional("exclusive", "flag", "false", if_absent="no"),
    ),
    (
        ("last_night < first_night", "last_night is before first_night"),
        ("percent < 0", "percent is negative; 10 is a tenth off"),
        ("percent >= 100", "percent takes off the whole rate; 10 is a tenth off"),
        (
            "(coalesce(percent, 0) > 0) = (coalesce(stay, 0) + coalesce(pay, 0) > 0)",
            "it needs either percent, or stay and pay",
        ),
        (
            "coalesce(percent, 0) = 0 AND NOT coalesce(0 < pay AND pay < stay, false)",
            "pay must be at least 1 and less than stay, as in 14 and 12",
        ),
    ),
    ends_by_emptying="accommodation",
)
MARKUPS = Feed(
    "markups",
    ("markup_id",),
    (
        Column("markup_id", "id"),
        Column("brand", "name"),
        optional("region", "name", if_absent="all"),
        optional("accommodation", "name"),
        optional("first_start", "date"),
        optional("last_start", "date", open_ended=True),
        Column("percent", "percent", signed=True),
        optional("amount", "number", "0", signed=True),
    ),
    (
        ("last_start < first_start", "last_start is before first_start"),
        ("percent <= -100", "percent takes off the whole price"),
        (f"percent > {LARGEST_MARKUP}", f"percent is over {LARGEST_MARKUP}; 20 adds a fifth"),
    ),
    ends_by_emptying="brand",
)
EXCHANGE_RATES = Feed(
    "exchange_rates",
    ("day", "currency"),
    (Column("day", "date"), Column("currency", "id"), Column("rate", "number")),
    (
        ("rate = 0", "rate is 0"),
        (
            "NOT regexp_full_match(currency, '[A-Z]{3}')",
            "currency is not a code of three letters, such as TRY",
        ),
    ),
    counts_from_own_dates=True,
    other_names=("eurofxref",),  # the ECB's
    grids=(BY_CURRENCY,),
    amount="rate",
)
PARTY_RULES = Feed(
    "party_rules",
    ("rule_id",),
    (
        Column("rule_id", "id"),
        optional("accommodation", "name", if_absent="all"),
        optional("room_type", "name"),
        Column("kind", "id", words=("child children", "single", "extra_adult", "empty_bed")),
        optional("min_age", "count"),
        optional("max_age", "count"),
        optional("percent", "percent", signed=True),
        optional("amount", "number", signed=True),
    ),
    (
        ("max_age < min_age", "max_age is below min_age"),
        (f"kind = 'child' AND min_age > {OLDEST_CHILD}", f"a child is at most {OLDEST_CHILD}"),
        ("percent < -100", "percent takes off more than all; -50 is half off"),
        (f"percent > {LARGEST_MARKUP}", f"percent is over {LARGEST_MARKUP}"),
        ("no_percent AND no_amount", "it needs a percent or an amount"),
    ),
    ends_by_emptying="kind",
)

CONTRACT_FEEDS = [
    replace(feed, shares_its_name=True)
    for feed in (HOTELS, RATES, OFFERS, MARKUPS, EXCHANGE_RATES, PARTY_RULES)
]
CONTRACT_NAMES = [feed.name for feed in CONTRACT_FEEDS]
