import pytest

from tests.feeds.files import parquet, workbook
from tests.support import allotment, day, holds, prepared, sweep, weekly_trips
from tests.warehouse.exports import known

TITLES = ["Nr", "Ziel", "Woche", "Gebucht am", "Summe", "Pers.", "Notiz"]
ROWS = [
    ["007", "G", "9", "27.02.2026", "1.500,00", "3", ""],
    ["8", "G", "9", "28.02.2026", "500", "1", "x"],
]
MAPPING = """
-- One row a booking.
SELECT Nr AS booking_id, Ziel || Woche AS product_id, "Gebucht am" AS booked_on,
       Summe AS total_price, "Pers."::INTEGER AS passengers
FROM file;
"""
CSV = "Export;2026\n\n" + "".join(";".join(row) + "\n" for row in [TITLES, *ROWS])
FILES = {
    "csv": CSV,
    "xlsx": workbook(cover=[["Nr"]], data=[["Export"], TITLES, *ROWS]),
    "parquet": parquet(**dict(zip(TITLES, zip(*ROWS, strict=True), strict=True))),
}


def write_mapping(shop, query, feed="bookings"):
    (shop.root / "mappings").mkdir(exist_ok=True)
    (shop.root / "mappings" / f"{feed}.sql").write_text(query)


@prepared
def mapped(shop):
    """Its bookings are still to be loaded."""
    shop.contract(weekly_trips())
    shop.ingest()
    shop.write("bookings.csv", CSV)
    write_mapping(shop, MAPPING)


def seats(shop, on=0):
    return shop.table("flight_capacity", on).set_index("flight_id").loc["Greece out 9", "booked"]


@pytest.mark.parametrize("kind", FILES)
def test_a_mapping_reads_any_kind_of_file(mapped, kind):
    (mapped.inbox / "bookings.csv").unlink()
    mapped.write(f"bookings.{kind}", FILES[kind])
    assert "does not name Notiz" in mapped.ingest().layouts[-1]
    assert seats(mapped) == 4


def test_a_row_of_data_that_echoes_the_mapping_is_not_taken_for_the_header(mapped):
    echo = "0;1;2;3;4;5;6;file;file;file;file;file;file;file"
    mapped.write("bookings.csv", f"Nr;Ziel{';' * 12}\n{echo}\n")
    query = "SELECT Nr AS booking_id, 'G9' AS product_id, '2026-02-27' AS booked_on, "
    write_mapping(mapped, query + "500 + 0 * (1 + 2 + 3 + 4 + 5 + 6) AS price FROM file")
    assert not mapped.ingest().unreadable and seats(mapped) == 1


@pytest.mark.slow
def test_a_changed_mapping_reads_its_files_again_and_counts_nothing_twice(mapped):
    mapped.write("bookings_2.csv", CSV.replace("007", "9"))
    mapped.night()
    assert seats(mapped) == 7
    other_ids = MAPPING.replace("Nr AS", "'x' || Nr AS")
    for query, booked in (
        (other_ids, 7),
        (other_ids.replace(";", " WHERE Notiz IS NULL"), 6),
        (MAPPING, 7),
    ):
        write_mapping(mapped, query)
        assert not mapped.ingest(1).unreadable
        assert [seats(mapped, 0), seats(mapped, 1)] == [booked, booked]
    assert not mapped.ingest(1).files

    write_mapping(mapped, other_ids.replace("Summe", "Sume"))
    assert "mappings/bookings.sql" in holds(mapped.night(2)) and seats(mapped, 2) == 7
    write_mapping(mapped, other_ids)
    assert mapped.night(2).outcome == "published" and seats(mapped, 2) == 7


@pytest.mark.slow
def test_nights_that_a_changed_mapping_no_longer_gives_have_no_rooms(shop):
    shop.stock().write(
        "rooms.csv", [allotment("Greece Inn", 50, 0, 111), allotment("Spain Inn", 50)]
    )
    shop.night()
    assert shop.not_open() == {"G15"}
    write_mapping(shop, "SELECT * REPLACE (last_night::DATE - 2 AS last_night) FROM file", "rooms")
    shop.night(1)
    assert shop.not_open() == {"G14", "G15"}


@pytest.mark.parametrize(
    ("query", "cause"),
    sweep(
        [
            ("SELEKT 1", "syntax error"),
            ("SELECT Nummer FROM file", "Nummer"),
            ("SELECT Nr AS booking_id FROM file", "lacks the column product_id"),
            (MAPPING.replace("Summe", "Notiz::INTEGER"), "'x'"),
            ("SELECT Nr + 1 FROM file", "Cells are text, so convert"),
            ("FROM read_csv('{root}/inbox/products.csv')", "disabled"),
            ("FROM '{root}/warehouse.duckdb'", "disabled"),
            ("FROM products", "products does not exist"),
            ("COPY file TO '{root}/copy.csv'", "one SELECT"),
            (f"SET enable_external_access = true; {MAPPING}", "one SELECT"),
            (
                "SELECT sum(hash(a.range, b.range)) FROM range(10000000) a, range(10000000) b",
                "time limit",
            ),
            ("SELECT len(list(range)) FROM range(1000000000)", "emory"),
        ],
        quick=10,
    ),
)
def test_a_mapping_that_fails_or_oversteps_is_named_and_loads_nothing(mapped, query, cause):
    write_mapping(mapped, query.replace("{root}", str(mapped.root).replace("'", "''")))
    limit = "input.mapping_seconds=1" if cause == "time limit" else "runtime.database_memory_gb=0.3"
    [error] = mapped.ingest(0, limit).unreadable
    assert "mappings/bookings.sql" in error and cause in error
    assert seats(mapped) == 0 and not (mapped.root / "copy.csv").exists()


def test_refused_rows_and_stray_mappings_are_named(mapped):
    mapped.write(
        "bookings.csv", CSV.replace("28.02.2026", "soon") + "9;G\n10;G;9;27.02.2026;500;2;\n"
    )
    write_mapping(mapped, MAPPING, "booking")
    said = " ".join(mapped.ingest().warnings)
    for part in ("soon (the mapped row of 8)", "line 6: broken line", "booking.sql is ignored"):
        assert part in said
    assert seats(mapped) == 5


@pytest.mark.slow
def test_a_mapped_stop_sale_follows_its_mapping(shop):
    shop.stock().write("overrides.csv", f"Nr,Reise,Ab\ns1,G3,{day(0)}\n")
    query = "SELECT Nr AS override_id, Reise AS product_id, true AS closed FROM file"
    for on, (change, closed) in enumerate([("Reise", "G3"), ("'S4'", "S4")]):
        write_mapping(shop, query.replace("Reise", change), "overrides")
        shop.night(on)
        assert shop.not_open() == {closed}


COMPUTING = """
SELECT Nr AS booking_id, 'G9' AS product_id, as_date(Day) - as_number(Lead)::INTEGER AS booked_on,
       as_number(Rate) * 2 AS price, as_flag(Off) AS cancelled, as_date(Gone) AS cancelled_on
FROM file
"""


@pytest.mark.parametrize(
    ("rows", "cause"),
    sweep(
        [
            ("02/03/2026;2;1.250;no;0000-00-00|02/13/2026;0;1,5;0;", None),
            ("3 Feb 2026;2;€ 1250;FALSE;NULL|46066;0;1.5;;1900-01-01", None),
            ("02/03/2026;2;1250;no;", "input.date_order"),
            ("2026-02-03;2;soon;no;", "as_number cannot read 'soon'"),
            ("2026-02-03;2;$5;no;|2026-02-03;2;€5;no;", "currencies EUR and USD"),
        ]
    ),
)
def test_a_mapping_reads_dates_and_numbers_as_the_feeds_do(mapped, rows, cause):
    lines = [f"{number};{row}\n" for number, row in enumerate(rows.split("|"))]
    mapped.write("bookings.csv", "Nr;Day;Lead;Rate;Off;Gone\n" + "".join(lines))
    write_mapping(mapped, COMPUTING)
    report = mapped.ingest()
    if cause:
        assert cause in report.unreadable[0]
    else:
        found = known(mapped, "booked_on::VARCHAR, price, cancelled_on")
        assert found == [("2026-02-01", 2500, None), ("2026-02-13", 3, None)]
