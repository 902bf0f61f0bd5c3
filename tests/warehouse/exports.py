"""Loading a few bookings into the fixture `trip`, and looking at the outcome."""

from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.warehouse.export import know
from tests.support import day


def export(shop, header, *rows, name="bookings.csv", on=0):
    """Each row is an id, and the cells under the header."""
    lines = [row.replace(",", f",trip,{day(-5)},", 1) for row in rows]
    shop.write(name, "\n".join([f"booking_id,product_id,booked_on,{header}", *lines]) + "\n")
    return shop.ingest(on)


def known(shop, columns, on=0):
    with open_warehouse(shop.workspace(), "a test") as db:
        know(db, shop.workspace().settings, day(on))
        return db.run(f"SELECT {columns} FROM known_bookings ORDER BY booking_id")


def seats(shop, on=0):
    return shop.table("flight_capacity", on).set_index("flight_id").loc["out30", "booked"]


def said(report):
    return " ".join(report.warnings + report.unreadable)
