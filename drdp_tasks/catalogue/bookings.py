"""The bookings of a day with their trips: each at the cost of its own day, and an adult's price."""

from drdp_tasks.catalogue.contracts import Contracts
from drdp_tasks.catalogue.products import price_stays
from drdp_tasks.workspace.database import Database, sql

# What the party rules need of a product.
FOR_PARTIES = (
    "coalesce(hotel_price, base_price) AS hotel_price, "
    "greatest(round(coalesce(occupancy, 2)), 1)::INTEGER AS occupancy, max_occupancy"
)


def know_bookings(db: Database, contracts: Contracts) -> None:
    """Make the table `known_bookings`, and the view `paid_prices`."""
    db.views("known/dated_bookings")
    db.tables("known/known_bookings", fill={"for_parties": FOR_PARTIES})
    if contracts.exist:
        price_trips(
            db,
            "SELECT DISTINCT product_id, booked_on AS day FROM dated_bookings "
            "ANTI JOIN known_bookings USING (booking_id) WHERE has_parts(product_id)",
            days_to_sale=0,
        )
        db.run(sql("known/built_bookings"))
    if db.has_rows("known_party_rules"):
        db.run(sql("catalogue/adult_prices").format(guests=sql("catalogue/guests")))
    db.views("known/paid_prices")


def price_trips(db: Database, trips: str, days_to_sale: int) -> None:
    """Make the view `priced_trips` of a query that gives product_id and day."""
    db.run(f"CREATE OR REPLACE TEMP VIEW wanted_trips AS {trips}")
    db.tables("catalogue/trips_booked")
    stays = "SELECT DISTINCT room, check_in, end_date, day FROM trips_booked"
    price_stays(db, stays, days_to_sale)
    db.views("catalogue/priced_trips")
