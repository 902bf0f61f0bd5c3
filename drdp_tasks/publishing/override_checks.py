"""The checks on overrides. One that is new or changed has to earn its trust."""

from drdp_tasks.publishing.ledger import TRUSTED_OVERRIDES
from drdp_tasks.publishing.publication import overrides_now
from drdp_tasks.workspace.database import sql
from drdp_tasks.workspace.runs import Run

MOST_NAMED = 10

# Each is a condition on sql/publish/override_effects.sql, and what is said where it is met.
HOLDS = {
    "is_new AND below_cost > 0": (
        "The new or changed override {override_id} prices {below_cost:,} products below cost, "
        "such as {example}."
    ),
    "is_new AND far_above_base > 0": (
        "The new or changed override {override_id} prices {far_above_base:,} products at many "
        "times their base price (checks.suspect_factor)."
    ),
    "is_new AND unscoped AND price IS NOT NULL AND prices_held > 0": (
        "The new or changed override {override_id} has no scope, and fixes {prices_held:,} prices "
        "at {price:,.2f}."
    ),
    "is_new AND astray": (
        "The new or changed stop-sale {override_id} closes nothing: no product has its names."
    ),
}
WARNINGS = {
    "NOT is_new AND below_cost > 0": (
        "The override {override_id} prices {below_cost:,} products below cost, such as {example}."
    ),
    "is_new AND unscoped AND price IS NULL AND prices_held > 0": (
        "The new or changed override {override_id} has no scope, and holds {prices_held:,} prices."
    ),
    "is_new AND unscoped AND closed": (
        "The new or changed stop-sale {override_id} has no scope, and so covers every product."
    ),
}


def causes_to_hold(run: Run, warnings: list[str]) -> list[str]:
    """Also saves which overrides are trusted from now on, should this night be published."""
    with run.database() as db:
        for table in ("prices", "standing_overrides", "override_trust"):
            db.attach(table, run.path(table))
        db.set(as_of=run.as_of, suspect_factor=run.settings.checks.suspect_factor)
        db.tables("publish/override_effects")
        # A price that holds no product tonight has not shown what it does.
        db.write(
            "SELECT fingerprint FROM override_effects WHERE prices_held > 0 OR NOT can_lower "
            "OR NOT is_new",
            run.path(TRUSTED_OVERRIDES),
        )

        def findings(texts: dict[str, str]) -> list[str]:
            return [
                text.format(**override)
                for condition, text in texts.items()
                for override in db.records(
                    f"FROM override_effects WHERE {condition} LIMIT {MOST_NAMED}"
                )
            ]

        warnings += findings(WARNINGS)
        return findings(HOLDS)


def changed_since(run: Run) -> list[str]:
    """The new overrides whose prices are in a held night, but that were mended or ended since."""
    if not run.path("override_trust").exists():  # a run of format 1
        return []
    with run.database() as db, overrides_now(db, run.workspace, run.as_of, run.as_of):
        db.attach("of_the_night", run.path("standing_overrides"))
        for table in ("prices", "override_trust"):
            db.attach(table, run.path(table))
        return [override_id for (override_id,) in db.run(sql("publish/changed_since"))]
