"""What a user must hear of the contracts: what was not built and why, and what looks wrong."""

from collections import defaultdict

from drdp_tasks.catalogue.contracts import Contracts
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.settings import Settings

# Every hotel that closes for the winter has these.
ORDINARY_CAUSES = ("nights without a rate", "a minimum stay")
DOUBTS = {
    "tied markups": "These markups of one brand are equally narrow, and overlap: {}. The one that "
    "was loaded last counts, and else the higher.",
    "tiers": "These offers are taken off one after the other: {}. If they are tiers of which only "
    "the best counts, make them exclusive.",
    "occupancy": "These rates are for two guests, in spite of their names: {}. Give them their "
    "occupancy, in a list or in a grid of their own.",
    "empty beds": "These are paid by the room, but no party rule charges for empty beds: {}. So a "
    "small party may pay less than it costs. Add a rule of the kind single, or empty_bed.",
    "replaced": "These rows of products take the place of built ones, but lack a brand or board, "
    "so overrides and party rules may miss them: {}. `drdp show products` has all columns.",
    "unused flights": "These flights have seats, but are in no product: {}. Check their airports "
    "and days against hotels and catalogue.nights.",
}
NOTHING_UNBUILT = "SELECT '' AS accommodation, '' AS cause, '' AS detail LIMIT 0"


def define_not_built(db: Database, contracts: Contracts) -> None:
    rows = sql("catalogue/not_built") if contracts.exist else NOTHING_UNBUILT
    db.run(f"CREATE OR REPLACE TEMP VIEW not_built AS {rows}")


def warnings(db: Database, contracts: Contracts, are_new: bool) -> list[str]:
    """What is ordinary is told only while the contracts `are_new`."""
    told = contracts.exchange.warnings(contracts.as_of) if contracts.exist else []
    told += contracts.exchange.fixed_rates() if contracts.exist and are_new else []
    by_cause: dict[str, dict[str, str]] = defaultdict(dict)
    define_not_built(db, contracts)
    for hotel, cause, detail in db.run("FROM not_built"):
        by_cause[cause].setdefault(hotel, detail)
    for cause, hotels in by_cause.items():
        if are_new or cause not in ORDINARY_CAUSES:
            examples = "; ".join([f"{name} ({text})" for name, text in hotels.items()][:EXAMPLES])
            more = f" and {len(hotels) - EXAMPLES:,} more hotels" * (len(hotels) > EXAMPLES)
            told.append(f"Not built, for {cause}: {examples}{more}. See `drdp show not_built`.")
    return told + _stray_terms(db, contracts) + (_doubtful_terms(db, contracts) if are_new else [])


def doubts(contracts: Contracts, settings: Settings) -> list[str]:
    """Each holds the night."""
    if not contracts.give_products:
        return [contracts.refusal] if contracts.refusal else []
    return contracts.exchange.too_old(contracts.as_of, settings.catalogue.max_exchange_age_days)


def doubtful_bookings(db: Database) -> list[str]:
    crowded = db.run(
        "SELECT booking_id FROM known_bookings WHERE passengers > ceil(rooms) * max_occupancy "
        "AND rooms > 0 AND cancelled_on IS NULL AND start_date > getvariable('as_of') ORDER BY 1"
    )
    warning = (
        f"{len(crowded):,} bookings have more guests than fit their rooms: "
        f"{listed([name for (name,) in crowded], EXAMPLES)}. Without `rooms`, a booking takes one."
    )
    return [warning] * bool(crowded) + _bookings_without_a_product(db)


def _bookings_without_a_product(db: Database) -> list[str]:
    """It needs a night's table `sampled`, which has every product that was booked."""
    [(count, example)] = db.run(
        "SELECT count(*), min(booking_id || ', of ' || product_id) FROM known_bookings "
        "ANTI JOIN sampled USING (product_id) "
        "WHERE start_date > getvariable('as_of') - getvariable('history_days')"
    )
    warning = (
        f"{count:,} bookings are of trips that are not built, or lack a brand where there are "
        f"several, such as {example}. They take their seats and rooms, but teach the forecast "
        "nothing."
    )
    return [warning] * bool(count)


def _stray_terms(db: Database, contracts: Contracts) -> list[str]:
    rooms = ["contracted_rooms"] * contracts.exist
    rooms += ["given_products"] * db.has_rows("known_party_rules")
    if not rooms:
        return []
    names = " UNION ".join(
        f"SELECT DISTINCT region, accommodation, room_type FROM {each}" for each in rooms
    )
    stray = [term for (term,) in db.run(sql("catalogue/stray_terms").format(rooms=names))]
    return [f"These name no hotel or room that is sold: {listed(stray, EXAMPLES)}"] * bool(stray)


def _doubtful_terms(db: Database, contracts: Contracts) -> list[str]:
    found = db.run(sql("catalogue/doubtful_terms")) if contracts.exist else []
    told = [DOUBTS[doubt].format(listed(examples, EXAMPLES)) for doubt, examples in found]
    if tied := [pair for (pair,) in db.run(sql("catalogue/tied_party_rules"))]:
        told.append(f"These party rules overlap, and the first counts: {listed(tied, EXAMPLES)}")
    return told
