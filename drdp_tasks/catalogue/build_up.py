"""How a built product's cost and base price add up. A night keeps the contracts that it saw."""

from dataclasses import dataclass
from datetime import timedelta

from drdp_tasks.catalogue.bookings import price_trips
from drdp_tasks.catalogue.contracts import Contracts
from drdp_tasks.files import Record
from drdp_tasks.workspace.database import Database, connect, literal, sql
from drdp_tasks.workspace.runs import Run

FOLDER = "contracts"  # of a night
KEPT = (
    "hotel_versions", "known_hotels", "seat_versions", "known_seats", "contracted_rooms",
    "room_offers", "hotel_markups", "period_rates", "periods", "currencies", "exchange_days",
)  # fmt: skip


@dataclass(frozen=True)
class Line:
    part: str
    cost: float | None  # a passenger's
    base_price: float | None


@dataclass(frozen=True)
class BuildUp:
    lines: list[Line]
    total: Line
    hotel_price: float
    exchange_rates: list[str]  # in words


def save_contracts(db: Database, run: Run, contracts: Contracts) -> None:
    for table in KEPT:
        db.write(f"FROM {table}", run.folder / FOLDER / f"{table}.parquet")
    run.save(FOLDER, {each.code: each.in_words() for each in contracts.exchange.foreign})


def build_up(run: Run, product_id: str) -> BuildUp | None:
    """None unless that night's contracts give the product."""
    if not (run.folder / FOLDER).is_dir():
        return None
    with connect(run.settings.runtime) as db:
        _attach_contracts(db, run)
        wanted = f"SELECT {literal(product_id)} AS product_id, getvariable('as_of') AS day"
        price_trips(db, wanted, days_to_sale=1)
        if not (trips := db.records("FROM priced_trips WHERE base_price NOTNULL")):
            return None
        seasons, offers = db.records(sql("catalogue/stay_seasons")), _offers(db)
        seats = db.records(
            "SELECT known_seats.* FROM trips_booked JOIN known_seats "
            "ON flight_id IN (outbound_flight, inbound_flight) ORDER BY flight_id = inbound_flight"
        )
    [trip] = trips
    lines = [*map(_nights, seasons), *offers, *map(_seat, seats)]
    lines += [Line("Transfer", trip["transfer_cost"], trip["transfer_cost"])]
    markup = f"Markup {trip['markup_id']}: {trip['percent']:g}%"
    markup += f" and {trip['amount']:,.2f}" * bool(trip["amount"])
    lines += [Line(markup, None, trip["base_price"] - sum(each.base_price or 0 for each in lines))]
    used, in_words = {each["currency"] for each in (*seasons, *seats)}, run.load(FOLDER)
    return BuildUp(
        lines,
        Line("Total", trip["cost"], trip["base_price"]),
        trip["hotel_price"],
        [text for code, text in in_words.items() if code in used],
    )


def _attach_contracts(db: Database, run: Run) -> None:
    for table in KEPT:
        db.attach(table, run.folder / FOLDER / f"{table}.parquet")
    db.set(as_of=run.as_of)
    db.run(sql("catalogue/id_macros") + sql("catalogue/macros"))


def _nights(season: Record) -> Line:
    nights, first = season["nights"], season["first_night"]
    when = (
        f"Nights of {first} to {first + timedelta(nights - 1)}"
        if nights > 1
        else f"Night of {first}"
    )
    rate = f"{season['rate']:,.2f} {season['currency']}".strip()
    return Line(f"{when}: {nights} × {rate}", nights * season["cost"], nights * season["brochure"])


def _offers(db: Database) -> list[Line]:
    return [Line(part, -saving, None) for part, saving in db.run(sql("catalogue/stay_offers"))]


def _seat(flight: Record) -> Line:
    amount = f"{flight['amount']:,.2f} {flight['currency']}".strip()
    return Line(f"Seat on {flight['flight_id']}: {amount}", flight["cost"], flight["brochure"])
