"""examples/hotels on the public file, against a recount that shares no code with its mappings."""

import shutil
from datetime import date

import pandas as pd
import pytest

from drdp_tasks import run_night
from tests.support import ROOT, Shop, reference, warnings

AS_OF = date(2017, 3, 1)


@pytest.mark.slow
def test_the_published_file_gives_prices_and_the_rooms_that_were_booked(tmp_path):
    file = reference("data/hotels_original/hotel_bookings.csv.gz")
    shop = Shop(shutil.copytree(ROOT / "examples" / "hotels", tmp_path / "hotels"))
    shutil.copy(file, shop.inbox)
    night = run_night(shop.workspace(), AS_OF, "tester")
    assert night.outcome == "published" and "mappings/" not in warnings(night)
    assert shop.table("rejects").empty and shop.table("unmatched_bookings").empty
    assert (shop.published()["reason_code"] == "capacity").any()

    rows, today = pd.read_csv(file), pd.Timestamp(AS_OF)
    day = rows[["arrival_date_year", "arrival_date_month", "arrival_date_day_of_month"]]
    arrival = pd.to_datetime(day.astype(str).agg(" ".join, axis=1), format="%Y %B %d")
    nights = rows["stays_in_weekend_nights"] + rows["stays_in_week_nights"]
    is_booked = arrival - pd.to_timedelta(rows["lead_time"], "D") <= today
    is_gone = (rows["is_canceled"] == 1) & (
        pd.to_datetime(rows["reservation_status_date"]) <= today
    )
    to_come = ((arrival - today).dt.days + nights - 1).clip(0, nights)
    assert night.frame("room_capacity")["booked"].sum() == to_come[is_booked & ~is_gone].sum()
