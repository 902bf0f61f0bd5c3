import re

import pandas as pd

from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.reasons import Closing, Motive
from drdp_tasks.publishing.price_list import attach_list
from drdp_tasks.reporting.tables import find_run
from drdp_tasks.workspace.database import connect
from tests.support import ROOT, pinned, prepared

# What is done to a product, and the code that it must get.
EDITS = {
    "G3": ({"on_sale": "no"}, "not_on_sale"),
    "G4": ({"outbound_flight": "nowhere"}, "unknown_flight"),
    "G5": ({"base_price": 5000}, "base_price_unlike"),
    "G6": ({"cost": 37}, "cost_unlike"),
    "G7": ({"min_price": 540}, "min_price"),
    "G8": ({"max_price": 480}, "max_price"),
    "G9": ({"cost": 520}, "min_margin"),
    "G10": ({"cost": 490}, "demand"),
}
OVERRIDES = {
    "S3": ({"closed": True, "reason": "Leak; held at the door"}, "stop_sale"),
    "S4": ({"price": 480}, "fixed_price"),
    "S5": ({"min_price": 530}, "override_floor"),
    "S6": ({"max_price": 470}, "override_ceiling"),
}


@prepared
def edited(shop):
    listed = {row["product_id"]: row for row in shop.stock().products}
    shop.write("products_2.csv", [listed[name] | edit for name, (edit, _) in EDITS.items()])
    shop.write("flights_2.csv", "flight_id,seats\nSpain out 9,8\nSpain out 10,0\n")
    rows = [{"override_id": n, "product_id": n} | terms for n, (terms, _) in OVERRIDES.items()]
    shop.write("overrides.csv", rows)
    shop.night(0, "regions.Spain.elasticity=-4", "regions.Greece.max_step=1")


def test_each_product_has_the_code_of_what_decided(edited):
    expected = {name: code for name, (_, code) in (EDITS | OVERRIDES).items()}
    expected |= {"S9": "capacity", "S10": "sold_out", "S12": "demand"}
    assert edited.published()["reason_code"][list(expected)].to_dict() == expected


def test_a_list_of_format_1_gets_the_same_codes_from_its_words(edited, tmp_path):
    today = pd.read_parquet(find_run(edited.workspace(), "nightly", None).path("prices"))
    words = {"priced for its demand": "best price for its demand"}
    account = today["account"].astype(str).where(today["account"] != "", "best price")
    account = account.mask(today["reason_code"] == "capacity", "raised for scarce seats")
    old = today.assign(reason=account.replace(words, regex=True))
    old.drop(columns=["reason_code", "why_not_open"]).to_parquet(tmp_path / "old.parquet")
    with connect() as db:
        attach_list(db, "old", tmp_path / "old.parquet")
        derived = dict(db.run("SELECT product_id, reason_code FROM old"))
    assert derived == dict(zip(today["product_id"], today["reason_code"], strict=True))


def test_a_held_night_sends_out_why_a_product_is_closed_and_no_reason_of_its_own_prices(edited):
    edited.write("flights_3.csv", "flight_id,seats\nSpain out 3,0\nSpain out 4,0\n")
    edited.night(1, *pinned(-1), "publishing.always_approve=true")
    sold_out = "sold out: a flight or night has nothing left"
    assert edited.published("changes")["reason"].to_dict() == {
        "S3": f"{sold_out}; stop-sale by override S3 (Leak; held at the door)",
        "S4": f"{sold_out}; fixed price by override S4",
    }


OTHER_CODES = {"sold_out", "released", "removed", "promotion", "supplement"}


def test_the_manual_lists_every_code():
    section = (ROOT / "docs" / "prices.md").read_text().split("| `reason_code` |")[1]
    cells = re.findall(r"^\| (.*?) \|", section.split("\n\n")[0], re.M)
    codes = {member.name.lower() for kind in (Closing, Limit, Motive) for member in kind}
    never_published = {"none", "rounding"}
    listed = set(re.findall(r"`(\w+)`", " ".join(cells)))
    assert listed | never_published == codes | OTHER_CODES
