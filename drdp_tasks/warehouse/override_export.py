"""A night's overrides: which stand, whom they cover, and when promotions ran in the past."""

from datetime import date

import pyarrow as pa

from drdp_tasks.overrides import journal, register
from drdp_tasks.overrides.terms import IN_SQL
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.runs import Run

OVERRIDES_NAMED = 20
PROMOTED_DAYS = pa.schema(
    dict.fromkeys(("product", "first", "last"), pa.int32()) | {"is_deep": pa.bool_()}
)


def export_overrides(db: Database, run: Run) -> list[str]:
    """Save the overrides of the night, and give warnings on those that miss their mark."""
    known_by = run.as_of if run.mode == "replay" else date.max
    db.views("overrides/file_overrides")
    register.define(db, journal.read(run.workspace), run.as_of, run.as_of, known_by)
    db.write("FROM standing_overrides ORDER BY number", run.path("standing_overrides"))
    register.find_former_names(db, needed=db.has_rows("standing_overrides"))
    db.views("night/earlier_names", "night/product_names", "night/past_stop_sales", fill=IN_SQL)
    db.tables("night/past_promotions", fill=IN_SQL)

    coverage = "night/overridden", "night/overridden_kinds", "night/override_reach"
    db.tables(*coverage, needed=db.has_rows("standing_overrides"), fill=IN_SQL)
    db.run("CREATE OR REPLACE TEMP VIEW idle AS SELECT override_id FROM override_reach WHERE idle")
    db.run(
        f"CREATE OR REPLACE TEMP TABLE doubtful AS SELECT * REPLACE ({IN_SQL['of_any_date']}) "
        "FROM standing_overrides SEMI JOIN idle USING (override_id) WHERE closed"
    )
    db.tables("overrides/astray", needed=db.has_rows("doubtful"))
    db.tables("overrides/override_trust", fill=IN_SQL)
    db.write("FROM override_trust", run.path("override_trust"))
    findings = {
        "idle": "These overrides cover no product",
        "NOT idle": "These overrides name what has been renamed, and keep their products",
    }
    warnings = []
    for condition, finding in findings.items():
        if rows := db.run(f"FROM override_reach WHERE {condition} LIMIT {OVERRIDES_NAMED}"):
            warnings.append(f"{finding}: {', '.join(override_id for override_id, _ in rows)}")
    return warnings + _name_reopened(db)


def more_of_the_sample(db: Database) -> str:
    """The columns that `export_promoted_days` needs of the learning sample."""
    names = f", {IN_SQL['renamable']}, check_in, end_date, base_price"
    return names if db.has_rows("past_promotions") else ""


def export_promoted_days(db: Database, run: Run) -> None:
    if not db.has_rows("past_promotions"):
        db.attach("promoted_days", PROMOTED_DAYS.empty_table())
        return
    db.tables("night/promoted_days")
    spells = "SELECT product, first, last FROM promoted_days ORDER BY ALL"
    db.write(spells, run.path("promoted_days"))


def _name_reopened(db: Database) -> list[str]:
    if not db.value("SELECT count_if(closed) * count_if(NOT closed) FROM standing_overrides"):
        return []
    db.views("overrides/kept_on_sale")
    return [
        f"The override {override_id} keeps {products:,} products on sale, in spite of the "
        f"stop-sale {stop_sale}"
        for override_id, stop_sale, products in db.run(sql("night/reopened"))[:OVERRIDES_NAMED]
    ]
