"""A holdout's lots, and what `drdp earnings` makes of its bookings."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.common.lots import Blocks
from drdp_tasks.planning.comparison import Arms
from drdp_tasks.planning.outliers import is_outlier
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.reporting.dashboard import render_page
from tests.support import TODAY, allotment, booking, day, prepared, warnings

EAGER = "[regions.Spain]\nelasticity = -2.0\n[regions.Greece]\nelasticity = -2.0\n"
HALF = "[rollout]\nholdout = 0.5\n"
LAX = "[checks]\nstale_days = 999\nmin_volume = 0\nmax_shortfall = 1\n"
END = 7 * 15 + 6  # the day of the last departure


def held_out(shop):
    return set(shop.published().query("reason_code == 'holdout'").index)


def earnings(shop, drdp, *options):
    told = drdp("earnings", "-w", shop.root, "--format", "json", *options)
    assert told.status == 0, told.err
    return json.loads(told.out)


@prepared
def trial(shop):
    """Half of the sixteen weeks are held out, and every night up to the last departure has run.

    No booking has come since the first night.
    """
    shop.stock().settings(HALF + LAX + EAGER)
    shop.write("bookings.csv", [each for each in shop.bookings if each["booked_on"] <= TODAY])
    shop.first = shop.night().frame("cells")
    shop.held_out = held_out(shop)
    for on in range(28, END, 28):
        assert shop.night(on).outcome == "published"


def sell(shop, price_at_drdps):
    """Each trip gets a party of the size that the first night expected, times ten."""
    rows = []
    for cell in shop.first.itertuples():
        trip = f"{cell.region[0]}{(cell.last_start.date() - TODAY).days // 7}"
        price = 500 if trip in shop.held_out else price_at_drdps
        rows.append(booking(trip, trip, 1, price=price, passengers=round(10 * cell.own_passengers)))
    shop.write("bookings_2.csv", rows)
    shop.ingest(END)
    return pd.DataFrame(rows).set_index("product_id")


@pytest.mark.parametrize("share", [0.05, 0.2, 0.3, 0.33, 0.5, 0.7, 0.9])
def test_each_stretch_of_weeks_has_its_share(share):
    drawn = np.array([Blocks(share).is_held_out(week, "0 1") for week in range(105_000, 106_000)])
    assert abs(drawn.cumsum() - share * np.arange(1, 1001)).max() < 2
    other = [Blocks(share).is_held_out(week, "1 1") for week in range(105_000, 106_000)]
    assert (drawn != other).any()


def test_the_interval_has_the_gains_that_no_permutation_test_rejects():
    rng, week = np.random.default_rng(0), np.arange(18)
    baseline = rng.uniform(50, 150, 18)
    is_held_out = week % 3 == np.repeat(rng.integers(0, 3, 6), 3)
    outcome = baseline * (rng.normal(1, 0.05, 18) + 0.1 * ~is_held_out)
    lots = [week % 3 == np.repeat(each, 3) for each in itertools.product(range(3), repeat=6)]

    def share_of_lots_that_show_more(gain):
        at_own = outcome - gain * baseline * ~is_held_out / baseline[~is_held_out].sum()

        def shown(out):
            return (
                at_own[~out].sum() / baseline[~out].sum() - at_own[out].sum() / baseline[out].sum()
            )

        return np.mean([shown(each) >= shown(is_held_out) for each in lots])

    gain = Arms(Blocks(0.3333333333333334), week, is_held_out).gain(outcome, baseline, baseline)
    assert share_of_lots_that_show_more(gain.low) == approx(0.05, abs=0.012)
    assert share_of_lots_that_show_more(gain.high) == approx(0.95, abs=0.012)


@pytest.mark.parametrize(("share", "truth"), [(0.33, 0), (0.33, 0.06), (0.7, -0.1)])
def test_the_interval_holds_a_planted_gain_nine_times_in_ten(share, truth):
    rng, week, held = np.random.default_rng(1), np.arange(26), []
    for lot in range(200):
        baseline = 100 + 80 * np.sin(week / 8)
        is_held_out = np.array([Blocks(share).is_held_out(each, str(lot)) for each in range(26)])
        outcome = baseline * (1 + week / 100) * rng.lognormal(0, 0.08, 26)
        outcome *= 1 + truth * ~is_held_out
        gain = Arms(Blocks(share), week, is_held_out).gain(outcome, baseline, baseline)
        held.append(gain.low_share < truth < gain.high_share)
    assert 0.85 <= np.mean(held) <= 0.95


def test_whole_weeks_keep_their_own_prices_and_their_lots_until_share_or_seed_change(stocked, drdp):
    stocked.settings(HALF + "[price_tests]\nsize = 0.04\n" + EAGER)
    stocked.write("own_prices.csv", [{"product_id": f"G{n}", "price": 480} for n in range(16)])
    stocked.night()
    first, shown = held_out(stocked), stocked.prices()
    assert {name[1:] for name in first if "G" in name} == {
        name[1:] for name in first if "S" in name
    }
    assert 14 <= len(first) <= 18 and set(shown.loc[list(first), "price"]) == {480, 500}
    assert shown.loc[list(first), "recommended"].min() > 550 >= shown["price"].max()

    stocked.night(1)
    roll_back(stocked.workspace(), "tester")
    stocked.night(2)
    assert held_out(stocked) == first
    told = earnings(stocked, drdp)
    assert (told["trial"], told["gain"], told["low_share"]) == (1, None, None)
    assert told["verdict"].startswith("Too early to tell")

    told = warnings(stocked.night(3, "rollout.seed=1"))
    assert "ends trial 1" in told and "Trial 2 begins" in told
    assert held_out(stocked) != first and earnings(stocked, drdp)["trial"] == 2
    assert earnings(stocked, drdp, "--trial", 1)["weeks_to_come"] == 0
    assert "There are: 1, 2" in drdp("earnings", "-w", stocked.root, "--trial", 3).err


@pytest.mark.parametrize(("back_on", "number"), [(1, 1), (8, 1), (9, 3)])
def test_a_trial_that_a_slip_has_ended_resumes_within_a_week(stocked, drdp, back_on, number):
    stocked.settings(HALF + LAX)
    stocked.night()
    first = held_out(stocked)
    stocked.night(1, "rollout.holdout=0.3")
    assert f"Trial {number} " in warnings(stocked.night(back_on))
    assert earnings(stocked, drdp)["trial"] == number
    assert (held_out(stocked) == first & set(stocked.published().index)) == (number == 1)


@pytest.mark.parametrize(("price", "verdict"), [(525, "A gain"), (475, "A loss")])
def test_a_planted_gain_is_found_with_its_verdict(trial, drdp, monkeypatch, price, verdict):
    sold = sell(trial, price)
    trial.write("bookings_3.csv", [
        booking("before", "G9", 0, price=700),
        booking("cancelled", "G9", 2, price=700, passengers=50, cancelled_on=day(5)),
    ])  # fmt: skip
    trial.night(END)
    told = earnings(trial, drdp)
    at_drdps = sold.drop(trial.held_out)["passengers"].sum()
    assert told["gain"] == approx((price - 500) * at_drdps, rel=0.03)
    assert told["low_share"] < told["gain_share"] == approx((price - 500) / 125, abs=0.006)
    assert told["verdict"].startswith(verdict) and f"{abs(told['gain']):,.0f}" in told["verdict"]
    assert told["passengers_share"] == approx(0, abs=0.01)

    everyone = pd.concat(
        [pd.DataFrame(trial.bookings).query("booked_on <= @TODAY"), sold.reset_index()]
    )
    flown = everyone[everyone["product_id"].isin(trial.held_out)]["passengers"].sum()
    assert told["holdout_load"] == approx(
        (flown + 2 * ("G9" in trial.held_out)) / (100 * len(trial.held_out))
    )

    monkeypatch.setenv("DRDP_HOME", str(trial.root))
    for page in (
        render_page("", "earnings", "", "", ""),
        (trial.root / "reports/earnings.html").read_text(),
    ):
        assert told["verdict"] in page


def test_a_gain_that_rests_on_a_few_weeks_is_not_claimed(trial, drdp):
    sold = sell(trial, 500)
    at_drdps = sold.drop(trial.held_out)
    groups = [booking(f"group {trip}", trip, 2, passengers=300) for trip in at_drdps.index[2:7]]
    trial.write("bookings_3.csv", groups)
    trial.ingest(END)
    told = earnings(trial, drdp)
    assert told["low"] > 0 and told["verdict"].startswith("The trial shows neither")
    assert "rests on a few unusual weeks" in told["verdict"]
    assert (trial.root / "reports/earnings.html").read_text().count("Greece in the week of") == 5


def test_closed_weeks_are_outliers_even_beside_cells_that_had_nothing_to_sell():
    size = np.array([0.01, 0.03, 76, 99, 57, 50, 97, 99, 90, 95, 99.0])
    cells = pd.DataFrame({"size": size, "baseline": size, "baseline_passengers": size})
    cells["arm"] = ["holdout"] * 8 + ["drdp"] * 3
    cells["margin"] = size * [0, 0, 0, 0, 1.05, 1, 1.03, 0.98, 1.3, 1.34, 1.28]
    assert np.flatnonzero(is_outlier(cells)).tolist() == [2, 3]


def test_a_mistyped_booking_is_named_and_left_out(trial, drdp):
    trip = sell(trial, 525).drop(trial.held_out).index[3]
    before = earnings(trial, drdp)
    trial.write("bookings_3.csv", [booking("typo", trip, 2, price=52500)])
    trial.ingest(END)
    assert earnings(trial, drdp)["gain"] == before["gain"]
    assert "(checks.suspect_factor): typo." in (trial.root / "reports/earnings.html").read_text()


def test_it_tells_that_the_nights_have_stopped(stocked, drdp):
    stocked.settings(HALF)
    stocked.night()
    stocked.ingest(60)
    earnings(stocked, drdp)
    page = (stocked.root / "reports/earnings.html").read_text()
    assert f"No list of the trial stood after {day(28)}" in page


def test_weeks_that_have_not_departed_do_not_count(trial, drdp):
    sell(trial, 525)
    early, later = (earnings(trial, drdp, "--as-of", day(on)) for on in (30, 80))
    assert early["gain"] is None and early["verdict"].startswith("Too early to tell")
    assert later["weeks"] + later["holdout_weeks"] == 11 and later["weeks_to_come"] == 5


def test_empty_guarantees_are_charged_to_both_arms(trial, drdp):
    sell(trial, 500)
    nights = {"first": 6, "last": END - 1, "guaranteed": 40, "unit_cost": 2}
    trial.write("rooms_2.csv", [allotment("Greece Inn", 100, **nights) | {"valid_from": day(1)}])
    cells = trial.night(END).frame("trial_cells").query("region == 'Greece'")

    # Each trip but the last has had its seven nights, and one room for each of its bookings.
    made = pd.DataFrame(trial.bookings).query("booked_on <= @TODAY")["product_id"].value_counts()
    empty = [7 * (40 - 1 - made.get(f"G{week}", 0)) for week in range(15)]
    assert cells["empty_guarantees"].tolist() == approx([2 * each for each in empty] + [0])
    assert set(cells["arm"]) == {"drdp", "holdout"}


def test_a_baseline_has_the_guarantees_that_were_expected_to_stay_empty(stocked):
    stocked.settings(HALF + LAX)
    nights = {"first": 6, "last": END + 6, "guaranteed": 90, "unit_cost": 2}
    stocked.write("rooms_2.csv", [allotment("Greece Inn", 100, **nights)])
    stocked.night()
    cells = stocked.night(28).frame("trial_cells").query("region == 'Greece' and has_departed")
    expected = (cells["size"] - cells["baseline"]).iloc[:-1]  # the last has nights still to come
    assert len(expected) >= 3 and expected.min() > 1000
    assert expected.tolist() == approx(cells["empty_guarantees"].iloc[:-1].tolist(), rel=0.05)


def test_before_a_trial_it_tells_what_one_could_show_and_cost(stocked, drdp):
    assert earnings(stocked, drdp)["smallest_gain_share"] is None
    stocked.settings(EAGER)
    profit = stocked.night().load("summary")["expected_profit"]
    told = earnings(stocked, drdp)
    assert [told[name] for name in ("gain", "gain_share", "low_share", "high_share")] == [None] * 4
    assert told["holdout_cost"] == approx(0.33 * (profit["plan"] - profit["base"]), rel=1e-3)
    assert told["smallest_gain_share"] > 0.3  # with a few hundred passengers
    assert f"{told['smallest_gain_share']:.1%} and no smaller" in told["verdict"]
