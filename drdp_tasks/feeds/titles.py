"""What exports call our columns."""

import difflib
import re
from collections.abc import Iterable

from drdp_tasks.common.names import fold

# Read as ours, the first that a file has. Each can mean only one thing in its feed.
SPELLINGS = {
    "bookings": {
        "booking_id": "booking_number booking_no booking_nr booking_ref booking_reference "
        "reservation_id reservation_number reservation_no confirmation_number",
        "product_id": "product_code",
        "booked_on": "booking_date date_booked booked_date booked_at",
        "price": "price_per_person price_per_passenger price_per_pax price_pp",
        "total_price": "price_total booking_total total_amount",
        "passengers": "pax total_pax pax_count no_of_pax number_of_passengers num_passengers "
        "passenger_count party_size travellers travelers persons guests number_of_guests",
        "adults": "number_of_adults no_of_adults num_adults adult_count adt",
        "children": "number_of_children no_of_children num_children child_count kids chd",
        "infants": "number_of_infants no_of_infants num_infants infant_count babies inf",
        "rooms": "number_of_rooms no_of_rooms num_rooms room_count",
        "cancelled_on": "canceled_on cancellation_date cancelation_date cancel_date cancelled_at "
        "canceled_at cancelled_date canceled_date date_cancelled date_canceled",
        "child_ages": "children_ages ages_of_children",
        "status": "booking_status reservation_status",
        "cancelled": "canceled is_cancelled is_canceled",
        "currency": "currency_code",
    },
    "products": {
        "product_id": "product_code",
        "start_date": "departure_date",
        "end_date": "return_date",
        "currency": "currency_code",
    },
    "flights": {"seats": "contracted_seats"},
    "rooms": {"accommodation": "hotel", "night": "first_night", "rooms": "contracted_rooms"},
    "hotels": {"accommodation": "hotel"},
    "rates": {"accommodation": "hotel", "currency": "currency_code"},
    "offers": {"accommodation": "hotel"},
    "markups": {"accommodation": "hotel"},
    "party_rules": {"accommodation": "hotel"},
    "exchange_rates": {"day": "date", "currency": "currency_code"},
}
# Parts of titles that often mean a column of ours, but not always. They are only suggested.
HINTS = {
    "booking_id": "boekingsn buchungsn vorgang dossier reference",
    "booked_on": "boekdatum boekingsdatum geboekt buchungsdatum gebucht created reservationdate",
    "passengers": "pax passag passeng reisende reiziger person teilnehmer guest gaste gäste people",
    "adults": "adult volwassen erwachsen",
    "children": "child kinder",
    "rooms": "kamers zimmer",
    "price": "prijs preis fare",
    "total_price": "total totaal summe gesamt amount bedrag betrag reissom revenue",
    "cancelled_on": "cancel annul storn",
    "status": "status state",
    "accommodation": "hotel unterkunft accommodatie",
    "room_type": "room kamertype zimmertyp",
    "last_night": "until dateto enddate validto",
    "rate": "rate price prijs preis cost tarief",
    "on_sale": "active bookable status",
}
NEAR_MISS = 0.75  # how alike two titles must be


def title_key(title: str) -> str:
    """Equal for all spellings of a column's title."""
    return re.sub(r"[\W_]+", "", fold(title))


def spellings_of(feed: str, column: str) -> list[str]:
    return SPELLINGS.get(feed, {}).get(column, "").split()


def likely_title(column: str, titles: Iterable[str]) -> str | None:
    """The one of those titles that may well mean that column."""
    by_key = {title_key(title): title for title in titles if title_key(title) != title_key(column)}
    hints = HINTS.get(column, "").split()
    hinted = [key for key in by_key if any(hint in key for hint in hints)]
    likely = difflib.get_close_matches(title_key(column), by_key, 1, NEAR_MISS) + hinted
    return by_key[likely[0]] if likely else None
