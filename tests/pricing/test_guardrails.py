import numpy as np
import pytest
from pytest import approx

from drdp_tasks import nightly
from tests.builders import Programme
from tests.support import RESTLESS, booking, day, pinned, product, sweep, weekly_trips

TERMS = ("price", "min_price", "max_price")


def rounds(price, rails):
    step, ending = (10, 9) if "ending" in rails else (rails["round_to"], 0)
    return (price - ending) / step == approx(round((price - ending) / step), abs=1e-6)


class RandomLimits:
    """Three regions of 60 products, with all kinds of limits, many of which contradict."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)

        def maybe(base, low, high):
            return round(base * rng.uniform(low, high), 2) if rng.random() < 0.3 else None

        self.products, self.overrides, self.rails = [], {}, {}
        for region in "ABC":
            self.rails[region] = {
                "elasticity": -rng.uniform(0.3, 9), "max_step": rng.choice([0, 0.02, 0.1, 1]),
                "min_margin": rng.choice([0, 0.1, 0.3]), "max_discount": rng.uniform(0, 0.3),
                "max_markup": rng.uniform(0, 0.3),
                **rng.choice([{"round_to": 0.01}, {"round_to": 5}, {"ending": 9}]),
            }  # fmt: skip
            for name in (f"{region}{n}" for n in range(60)):
                base = round(rng.uniform(300, 900), 2)
                limits = {"min_price": maybe(base, 0.7, 1.3), "max_price": maybe(base, 0.7, 1.3)}
                figures = {"base_price": base, "cost": round(base * rng.uniform(0.5, 1.05), 2)}
                start = int(rng.integers(20, 30))
                self.products.append(product(name, start, region=region, **figures, **limits))
                self.overrides[name] = {term: maybe(base, 0.6, 1.4) for term in TERMS}
        self.settings = [
            f"regions.{region}.{key}={value}"
            for region, rails in self.rails.items()
            for key, value in rails.items()
        ]
        self.previous = {p["product_id"]: p["base_price"] for p in self.products}
        self.had_no_room = ()

    def check(self, prices, overridden):
        """One night's prices, against each product's limits in their order of precedence."""
        for p in self.products:
            name, base, own = p["product_id"], p["base_price"], self.rails[p["region"]]
            override = self.overrides[name] if overridden else dict.fromkeys(TERMS)
            price, reason = prices.at[name, "price"], prices.at[name, "reason"]
            step = np.inf if name in self.had_no_room else own["max_step"] * base
            floor = max(
                p["min_price"] or 0, override["min_price"] or 0, p["cost"] * (1 + own["min_margin"])
            )
            low, high, yielded = 0, np.inf, False
            for least, most in (
                (override["price"] or 0, override["price"] or np.inf),
                (floor, np.inf),
                (0, min(p["max_price"] or np.inf, override["max_price"] or np.inf)),
                (base * (1 - own["max_discount"]), base * (1 + own["max_markup"])),
                (self.previous[name] - step, self.previous[name] + step),
            ):
                yielded |= least > high + 1e-6 or most < low - 1e-6
                low, high = np.clip([least, most], low, high)
            assert low - 1e-6 <= price <= high + 1e-6
            assert "outranks" in reason or not yielded
            assert rounds(price, own) or (min(high - low, step) < 10 and "rounding" in reason)
        self.previous = prices["price"]
        self.had_no_room = prices.query("reason_code in ('outbid', 'sold_out')").index


@pytest.mark.parametrize("seed", range(8))
def test_a_price_breaks_a_limit_only_for_a_higher_one(seed):
    limits = RandomLimits(seed)
    programme = Programme([p | {"demand": 1} for p in limits.products], seats=20)
    limits.check(programme.price(*limits.settings).prices, overridden=False)
    programme.overrides = limits.overrides
    limits.check(programme.price(*limits.settings, on=1).prices, overridden=True)


@pytest.mark.slow
def test_so_does_a_published_price_whose_limits_come_from_files(shop):
    limits = RandomLimits(seed=8)
    shop.settings(
        "\n".join(["checks = {max_average_move = 9.0, stale_days = 99}", *limits.settings])
    )
    shop.contract(limits.products, seats=25)
    booked = enumerate(limits.products[::3])
    shop.write("bookings.csv", [booking(n, p["product_id"], -n % 30 - 30) for n, p in booked])
    shop.night()
    limits.check(shop.published(), overridden=False)

    rows = [{"override_id": n, "product_id": n} | terms for n, terms in limits.overrides.items()]
    shop.write("overrides.csv", rows)
    night = shop.night(1)
    assert all("below cost" in cause for cause in night.load("summary")["holds"])
    nightly.approve(night, "tester")
    limits.check(shop.published(), overridden=True)


def test_sixty_nights_of_inelastic_demand_stay_in_the_band_one_step_at_a_time():
    programme = Programme([product("a", 90)])
    settings = (*pinned(-0.3), "guardrails.max_step=0.04", "pricing.policy=irdp")
    prices = [programme.price(*settings, on=night).price["a"] for night in range(60)]
    assert prices == [min(520 + 20 * (night // 3), 620) for night in range(60)]


@pytest.mark.slow
def test_a_night_run_twice_takes_one_step_and_only_the_last_lists_are_kept(shop):
    shop.contract([product("a", 90)], rooms=999, seats=999)
    shop.write("bookings.csv", [booking(n, "a", n) for n in range(-20, 60)])
    settings = (*pinned(-0.3), "guardrails.max_step=0.04", "pricing.policy=irdp", *RESTLESS)
    prices = []
    for night in [0, *range(9), 30, 59]:
        shop.night(night, *settings)
        prices.append(shop.published().loc["a", "price"])
    assert prices == [520, 520, 540, 560, 580, 600, 620, *[625] * 5]
    assert len(list((shop.root / "published").glob("*/prices.parquet"))) == 7
    assert shop.table("price_history")["price"].tolist() == sorted(set(prices))


@pytest.mark.slow
def test_the_narrower_override_wins_and_overrides_end(stocked):
    rows = [
        {"override_id": "all", "price": 400},
        {"override_id": "region", "region": "greece", "price": 410, "expires_on": day(1)},
        {"override_id": "dates", "region": "Greece", "first_start": day(90), "price": 420},
        {"override_id": "hotel", "accommodation": "Spain Inn", "closed": "yes", "reason": "Flood"},
        {"override_id": "one", "product_id": "S5", "closed": "no"},
    ]
    stocked.write("overrides.csv", rows)
    nightly.approve(stocked.night(), "tester")  # the first has no scope
    prices = stocked.published().loc[["G5", "G15", "S5", "S6"]]
    assert prices["price"].tolist() == [410, 420, 400, 400]
    assert prices["status"].tolist() == ["open", "open", "open", "closed"]
    assert "Flood" in prices.loc["S6", "reason"]
    stocked.write("overrides.csv", rows[:3])
    assert stocked.night(1).outcome == "published"
    assert (
        stocked.published().loc[["G5", "S6"], ["price", "status"]].values.tolist()
        == [[400, "open"]] * 2
    )


@pytest.mark.slow
def test_a_refused_row_does_not_lift_its_stop_sale(stocked):
    stocked.write("overrides.csv", "override_id,closed\nx,yes\n")
    stocked.night()
    stocked.write("overrides.csv", "override_id,closed\nx,yse\n")
    stocked.night(1)
    assert set(stocked.published()["status"]) == {"closed"}


def test_the_plan_makes_room_for_a_fixed_price():
    trip, _ = weekly_trips([9], demand=6)
    programme = Programme([trip, trip | {"product_id": "twin"}], rooms=7)
    before = programme.price().price["twin"]
    assert programme.override("G9", price=450).price(*RESTLESS, on=1).price["twin"] > before


SLIPS = [
    ({"base_price": 50}, "base price"),
    ({"base_price": 5000}, "base price"),
    ({"cost": 37.5}, "cost"),
]


@pytest.mark.parametrize(("slip", "reason"), SLIPS)
@pytest.mark.parametrize("priced_before", [False, True])
def test_a_suspect_product_is_closed_until_it_is_mended(slip, reason, priced_before):
    programme = Programme()
    if priced_before:
        programme.price(on=-1)
    closed = programme.edit("G9", **slip).price().prices.query("status != 'open'")
    assert closed.index.item() == "G9" and f"suspect: {reason}" in closed["reason"].item()
    assert closed["price"].item() == 500 if priced_before else closed["price"].item() >= 375
    mended = programme.edit("G9", base_price=500, cost=375).price(on=1).prices.loc["G9"]
    assert mended["status"] == "open" and 425 <= mended["price"] <= 625


@pytest.mark.parametrize("workspace", sweep(["live", "stocked"]))
def test_slips_in_a_file_close_their_products_and_hold_no_night(request, workspace):
    shop, slips = (
        request.getfixturevalue(workspace),
        [*SLIPS, ({"outbound_flight": "nowhere"}, "unknown flight")],
    )
    right = [p for p in shop.products if p["product_id"] in ("G3", "G6", "G9", "S9")]
    shop.write("products_2.csv", [row | slip for row, (slip, _) in zip(right, slips, strict=True)])
    assert shop.night(1).outcome == "published"
    closed = shop.published().query("status != 'open'")
    assert closed.index.tolist() == ["G3", "G6", "G9", "S9"]
    for (_, reason), row in zip(slips, closed.itertuples(), strict=True):
        assert f"suspect: {reason}" in row.reason
        assert row.price == 500 if workspace == "live" else row.price >= 375
    shop.write("products_3.csv", right)
    shop.night(2)
    assert not shop.not_open() and shop.published()["price"].between(425, 625).all()


@pytest.mark.parametrize(
    ("rounding", "elasticity", "path"),
    [
        (["ending=99"], -1, [550, 599, 599]),
        (["round_to=100", "max_step=0.08"], -1, [540, 580, 600]),
        (["round_to=100", "max_discount=0.2"], -9, [450, 400, 400]),
    ],
)
def test_round_prices_more_than_a_step_apart_freeze_no_price(rounding, elasticity, path):
    programme = Programme(weekly_trips([9], cost=250))
    rails = [f"guardrails.{each}" for each in rounding]
    programme.price(*rails, "pricing.policy=base", "guardrails.max_step=0.0", on=-1)
    nights = [programme.price(*rails, *pinned(elasticity), on=night) for night in range(3)]
    assert [night.price["G9"] for night in nights] == path
