"""The checks on overrides. One that is new or changed has to earn its trust."""

from drdp_tasks.publishing.ledger import TRUSTED_OVERRIDES
from drdp_tasks.runs import Run

MOST_NAMED = 10


def causes_to_hold(run: Run, warnings: list[str]) -> list[str]:
    """Also saves which overrides are trusted from now on, should this night be published."""
    with run.database() as db:
        for table in ("prices", "standing_overrides", "override_trust"):
            db.attach(table, run.path(table))
        db.tables("publish/override_effects")
        # A price that holds no product tonight has not shown what it does.
        db.write(
            "SELECT fingerprint FROM override_effects WHERE prices_held > 0 OR NOT can_lower "
            "OR NOT is_new",
            run.path(TRUSTED_OVERRIDES),
        )

        def find(condition: str) -> list[dict[str, object]]:
            return db.records(f"FROM override_effects WHERE {condition} LIMIT {MOST_NAMED}")

        below_cost = (
            "The {age}override {override_id} prices {below_cost:,} products below cost, "
            "such as {example}."
        )
        warnings += [below_cost.format(age="", **o) for o in find("below_cost > 0 AND NOT is_new")]
        causes = {
            "below_cost > 0": below_cost,
            "unscoped AND price IS NOT NULL AND prices_held > 0": (
                "The {age}override {override_id} has no scope, and fixes {prices_held:,} prices at "
                "{price:,.2f}."
            ),
            "astray": "The {age}stop-sale {override_id} closes nothing: no product has its names.",
        }
        return [
            cause.format(age="new or changed ", **override)
            for condition, cause in causes.items()
            for override in find(f"is_new AND {condition}")
        ]
