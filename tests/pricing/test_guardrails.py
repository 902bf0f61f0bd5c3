import numpy as np
import pytest
from pytest import approx

from drdp_tasks import nightly
from tests.support import allotment, booking, day, pinned, product


def rounds(price, rails):
    step, ending = (10, 9) if "ending" in rails else (rails["round_to"], 0)
    return (price - ending) / step == approx(round((price - ending) / step), abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_price_breaks_a_limit_only_for_a_higher_one(shop, seed):
    rng = np.random.default_rng(seed)

    def maybe(base, low, high):
        return round(base * rng.uniform(low, high), 2) if rng.random() < 0.3 else None

    products, overrides, rails, text = [], {}, {}, "[checks]\nmax_average_move = 9.0\n"
    for region in "ABC":
        rails[region] = {
            "elasticity": -rng.uniform(0.3, 9), "max_step": rng.choice([0, 0.02, 0.1, 1]),
            "min_margin": rng.choice([0, 0.1, 0.3]), "max_discount": rng.uniform(0, 0.3),
            "max_markup": rng.uniform(0, 0.3),
            **rng.choice([{"round_to": 0.01}, {"round_to": 5}, {"ending": 9}]),
        }  # fmt: skip
        text += f"[regions.{region}]\n" + "".join(f"{k} = {v}\n" for k, v in rails[region].items())
        for name in (f"{region}{n}" for n in range(60)):
            base = round(rng.uniform(300, 900), 2)
            limits = {"min_price": maybe(base, 0.7, 1.3), "max_price": maybe(base, 0.7, 1.3)}
            figures = {"base_price": base, "cost": round(base * rng.uniform(0.5, 1.05), 2)}
            products.append(
                product(name, int(rng.integers(20, 30)), region=region, **figures, **limits)
            )
            overrides[name] = {
                k: maybe(base, 0.6, 1.4) for k in ("price", "min_price", "max_price")
            }
    shop.settings(text)
    shop.contract(products, seats=25)
    shop.write(
        "bookings.csv",
        [booking(n, p["product_id"], -n % 30 - 30) for n, p in enumerate(products[::3])],
    )
    previous = {p["product_id"]: p["base_price"] for p in products}
    for night in (0, 1):
        if night:
            shop.write(
                "overrides.csv",
                [{"override_id": n, "product_id": n} | o for n, o in overrides.items()],
            )
        run = shop.night(night, "checks.stale_days=99")
        if night:
            assert all("below cost" in cause for cause in run.load("summary")["holds"])
            nightly.approve(run, "tester")
        published = shop.published()
        for p in products:
            name, base, own = p["product_id"], p["base_price"], rails[p["region"]]
            override = overrides[name] if night else dict.fromkeys(overrides[name])
            price, reason = published.loc[name, ["price", "reason"]]
            step = own["max_step"] * base
            floor = max(
                p["min_price"] or 0, override["min_price"] or 0, p["cost"] * (1 + own["min_margin"])
            )
            low, high, yielded = 0, np.inf, False
            for least, most in (
                (override["price"] or 0, override["price"] or np.inf),
                (floor, np.inf),
                (0, min(p["max_price"] or np.inf, override["max_price"] or np.inf)),
                (base * (1 - own["max_discount"]), base * (1 + own["max_markup"])),
                (previous[name] - step, previous[name] + step),
            ):
                yielded |= least > high + 1e-6 or most < low - 1e-6
                low, high = np.clip([least, most], low, high)
            assert low - 1e-6 <= price <= high + 1e-6
            assert "outranks" in reason or not yielded
            assert rounds(price, own) or (min(high - low, step) < 10 and "rounding" in reason)
        previous = published["price"]


@pytest.mark.slow
def test_sixty_nights_of_inelastic_demand_stay_in_the_band_one_step_at_a_time(shop):
    shop.contract([product("a", 90)], rooms=999, seats=999)
    shop.write("bookings.csv", [booking(n, "a", n) for n in range(-20, 60)])
    settings = (*pinned(-0.3), "guardrails.max_step=0.04", "pricing.policy=irdp")
    top, prices = 500 * (1 + shop.workspace().settings.guardrails.max_markup), []
    for night in [0, *range(60)]:
        shop.night(night, *settings)
        prices.append(shop.published().loc["a", "price"])
    assert prices == [520, *(min(500 + 20 * n, top) for n in range(1, 61))]
    assert len(list((shop.root / "published").glob("*/prices.parquet"))) == 7
    assert shop.table("price_history")["price"].tolist() == sorted(set(prices))


def test_the_narrower_override_wins_and_overrides_end(shop):
    rows = [
        {"override_id": "all", "price": 400},
        {"override_id": "region", "region": "greece", "price": 410, "expires_on": day(1)},
        {"override_id": "dates", "region": "Greece", "first_start": day(90), "price": 420},
        {"override_id": "hotel", "accommodation": "Spain Inn", "closed": "yes", "reason": "Flood"},
        {"override_id": "one", "product_id": "S5", "closed": "no"},
    ]
    shop.stock().write("overrides.csv", rows)
    nightly.approve(shop.night(), "tester")  # the first has no scope
    prices = shop.published().loc[["G5", "G15", "S5", "S6"]]
    assert prices["price"].tolist() == [410, 420, 400, 400]
    assert prices["status"].tolist() == ["open", "open", "open", "closed"]
    assert "Flood" in prices.loc["S6", "reason"]
    shop.write("overrides.csv", rows[:3])
    assert shop.night(1).outcome == "published"
    assert (
        shop.published().loc[["G5", "S6"], ["price", "status"]].values.tolist()
        == [[400, "open"]] * 2
    )


def test_a_refused_row_does_not_lift_its_stop_sale(shop):
    shop.stock().write("overrides.csv", "override_id,closed\nx,yes\n")
    shop.night()
    shop.write("overrides.csv", "override_id,closed\nx,yse\n")
    shop.night(1)
    assert set(shop.published()["status"]) == {"closed"}


def test_the_plan_makes_room_for_a_fixed_price(shop):
    shop.stock().write("rooms_2.csv", [allotment("Greece Inn", 7, 69, 75)])
    twin = next(p for p in shop.products if p["product_id"] == "G9") | {"product_id": "twin"}
    shop.write("products_2.csv", [twin])
    shop.night()
    before = shop.published().loc["twin", "price"]
    shop.write("overrides.csv", "override_id,product_id,price\nx,G9,380\n")
    shop.night(1)
    assert shop.published().loc["twin", "price"] > before


@pytest.mark.parametrize(
    ("slip", "reason"),
    [
        ({"base_price": 50}, "base price"),
        ({"base_price": 5000}, "base price"),
        ({"cost": 37.5}, "cost"),
        ({"outbound_flight": "nowhere"}, "unknown flight"),
    ],
)
@pytest.mark.parametrize("published_before", [False, True])
def test_a_suspect_product_is_closed_until_it_is_mended(shop, slip, reason, published_before):
    right = next(p for p in shop.stock().products if p["product_id"] == "G9")
    if published_before:
        shop.night(-1)
    shop.write("products_2.csv", [right | slip])
    assert shop.night().outcome == "published"
    closed = shop.published().query("status != 'open'")
    assert closed.index.item() == "G9" and f"suspect: {reason}" in closed["reason"].item()
    assert closed["price"].item() == 500 if published_before else closed["price"].item() >= 375
    shop.write("products_3.csv", [right])
    shop.night(1)
    mended = shop.published().loc["G9"]
    assert mended["status"] == "open" and 425 <= mended["price"] <= 625


@pytest.mark.parametrize(
    ("rounding", "elasticity", "path"),
    [
        ("ending = 99", -1, [550, 599, 599]),
        ("round_to = 100\nmax_step = 0.08", -1, [540, 580, 600]),
        ("round_to = 100\nmax_discount = 0.2", -9, [450, 400, 400]),
    ],
)
def test_round_prices_more_than_a_step_apart_freeze_no_price(shop, rounding, elasticity, path):
    shop.stock(cost=250).settings(f"[guardrails]\n{rounding}\n")
    shop.night(-1, "pricing.policy=base", "guardrails.max_step=0.0")
    prices = []
    for night in range(3):
        shop.night(night, *pinned(elasticity))
        prices.append(shop.published().loc["G9", "price"])
    assert prices == path
