import random
from datetime import date, timedelta

import pytest

from drdp_tasks.feeds.file_names import in_order, series


def names(stamps):
    return [f"flights{stamp}.csv" for stamp in stamps.split("|")]


@pytest.mark.parametrize(
    "stamps",
    [
        "|_2|_9|_10|_100|_cut",
        "| (2)| (10)",
        "_v1.9|_v1.10|_v2.0",
        "_000009|_000010|_000099|_000100|_010101",
        "_nov|_Dec|_JAN|_feb",
        "_March|_April|_May",
        "_maart|_mei|_oktober",
        "December|January",
        "_31-12|_01-01|_02-01",
        "_w52_2026|_w1_2027|_w10_2027",
        "_12-2026|_01-2027",
        "_Q4-2026|_Q1-2027",
        "_2026-12-30|_31-12-2026|_1 Jan 2027|_20270102",
        "_31-12-2026_9h|_31-12-2026_10h|_01-01-2027_1h",
        "_2026-12-18 9.30|_2026-12-18 10.15|_2026-12-18 13.05|_2026-12-19 8.00",
        "_18-12-2026 12am|_18-12-2026 11am|_18-12-2026 12.30pm|_18-12-2026 2pm",
        "_2026-12-18T09-30-00|_2026-12-18T10-12-11|_2026-12-18T11-01-10",
        "_20261231235959|_20270101000000",
        "_update_2026-12-01|_full_2026-12-20|_update_2026-12-21",
        "/2026/december/9|/2026/december/31|/2027/january/1",
    ],
)
def test_names_are_in_the_order_that_a_person_means(stamps):
    meant = names(stamps)
    assert in_order(meant[::-1], None) == in_order(sorted(meant), None) == meant


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y%m%d", "%y%m%d", "%y-%m-%d", "%d-%m-%Y", "%d.%m.%y", "%d%m%Y", "%d%m%y",
        "%m-%d-%Y", "%m%d%y", "%d %b %Y", "%d%b%y", "%B %d, %Y", "%Y_%b_%d", "%d-%m", "%b%d",
    ],
)  # fmt: skip
def test_daily_files_over_new_year(form):
    days = [date(2026, 11, 20) + timedelta(n) for n in range(80)]
    meant = [f"flights_{day:{form}}.csv" for day in days]
    assert in_order(random.Random(0).sample(meant, 80), None) == meant
    assert len(set(map(series, meant))) == 1


def test_the_setting_decides_what_the_names_leave_open():
    meant = names("_02-01-2027|_01-02-2027")
    assert in_order(meant, None) == in_order(meant, "month-first")[::-1] == meant


def test_a_numbered_correction_is_no_late_member_of_a_dated_series():
    assert len(set(map(series, names("|_2|_2026-12-20|_cut")))) == 4
