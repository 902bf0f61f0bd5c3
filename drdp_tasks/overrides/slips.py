"""The checks on overrides. One that is new or changed has to earn its trust.

They read the views `prices`, `standing_overrides` and `override_trust`.
"""

from dataclasses import dataclass
from datetime import date

from drdp_tasks.files import Record
from drdp_tasks.overrides.terms import IN_SQL, PRICES
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.settings import Checks

MOST_NAMED = 10
MOST_OFF, MOST_ON_TOP = 0.5, 1.0  # of the regular price

# Each is a condition on sql/overrides/override_effects.sql, and what is said where it is met.
WRONG_PRICES = {
    "is_new AND below_cost > 0": (
        "The new or changed override {override_id} prices {below_cost:,} products below cost, "
        "such as {example}."
    ),
    "is_new AND far_above_base > 0": (
        "The new or changed override {override_id} prices {far_above_base:,} products at many "
        "times their base price (checks.suspect_factor)."
    ),
    "is_new AND far_below_base > 0": (
        "The new or changed override {override_id} has a ceiling of {max_price:,.2f}, far below "
        "the base price of {far_below_base:,} products (checks.suspect_factor)."
    ),
    "is_new AND unscoped AND price IS NOT NULL AND prices_held > 0": (
        "The new or changed override {override_id} has no scope, and fixes {prices_held:,} prices "
        "at {price:,.2f}."
    ),
    "is_new AND takes_too_much": (
        "The new or changed promotion {override_id} takes more than half off a price."
    ),
    "is_new AND adds_too_much": (
        "The new or changed supplement {override_id} more than doubles a price."
    ),
    "is_new AND unscoped AND is_promotion": (
        "The new or changed override {override_id} has no scope, and so moves every price."
    ),
}
MISSED_MARKS = {
    "is_new AND astray": (
        "The new or changed stop-sale {override_id} closes nothing: no product has its names."
    ),
    "is_new AND closed AND idle AND NOT astray": (
        "The new or changed stop-sale {override_id} closes nothing: no product that is still to "
        "start fits all of its scope. Check its dates, and their year."
    ),
}
WARNINGS = {
    "NOT is_new AND below_cost > 0": (
        "The override {override_id} prices {below_cost:,} products below cost, such as {example}."
    ),
    "is_new AND clipped > 0": (
        "A limit or rounding clips the new or changed override {override_id} on {clipped:,} of its "
        "{promoted:,} products, such as {clipped_example}."
    ),
    "is_new AND abs(percent) < 1 AND percent != 0": (
        "The new or changed override {override_id} moves prices by only {percent:g}%. "
        "For a tenth off, write -10."
    ),
    "is_new AND (percent > 0 OR amount > 0)": (
        "The new or changed override {override_id} is a supplement, and raises {promoted:,} "
        "prices. A discount has a minus."
    ),
    "is_new AND unscoped AND price IS NULL AND prices_held > 0": (
        "The new or changed override {override_id} has no scope, and holds {prices_held:,} prices."
    ),
    "is_new AND unscoped AND closed": (
        "The new or changed stop-sale {override_id} has no scope, and so covers every product."
    ),
}
# A price or an amount that meets no product has not shown what it does.
HAS_EARNED_TRUST = (
    "NOT is_new OR "
    "((prices_held > 0 OR NOT can_lower) AND (promoted > 0 OR coalesce(amount, 0) = 0))"
)


@dataclass(frozen=True)
class Finding:
    override_id: str
    number: int  # in `standing_overrides`
    fingerprint: str  # of its terms
    text: str


def has_prices(override: Record) -> bool:
    return any(override[name] is not None for name in PRICES)


def measure(db: Database, as_of: date, checks: Checks) -> None:
    """Make the table `override_effects`."""
    db.set(as_of=as_of, suspect_factor=checks.suspect_factor)
    db.set(most_off=MOST_OFF, most_on_top=MOST_ON_TOP)
    db.tables("overrides/override_effects", fill=IN_SQL)


def find(db: Database, texts: dict[str, str]) -> list[Finding]:
    return [
        Finding(row["override_id"], row["number"], row["fingerprint"], text.format(**row))
        for condition, text in texts.items()
        for row in db.records(f"FROM override_effects WHERE {condition}")
    ]


def in_words(db: Database, texts: dict[str, str]) -> list[str]:
    """The first few of each kind."""
    return [
        finding.text
        for condition, text in texts.items()
        for finding in find(db, {condition: text})[:MOST_NAMED]
    ]
