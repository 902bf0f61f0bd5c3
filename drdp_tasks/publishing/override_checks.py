"""A night's checks on its overrides."""

from drdp_tasks.overrides import slips
from drdp_tasks.overrides.journal import with_all_terms
from drdp_tasks.overrides.terms import IN_SQL
from drdp_tasks.publishing.ledger import TRUSTED_OVERRIDES
from drdp_tasks.publishing.overruling import open_register
from drdp_tasks.publishing.price_list import attach_list
from drdp_tasks.workspace.database import sql
from drdp_tasks.workspace.runs import Run


def causes_to_hold(run: Run, warnings: list[str]) -> list[str]:
    """Also saves which overrides are trusted from now on, should this night be published."""
    with run.database() as db:
        attach_list(db, "prices", run.path("prices"))
        db.attach("standing_overrides", with_all_terms(run.read("standing_overrides")))
        db.attach("override_trust", run.path("override_trust"))
        if "idle" not in (trust := run.read("override_trust")).column_names:
            # An earlier version began this night.
            db.run("DROP VIEW override_trust")
            db.attach("override_trust", trust.append_column("idle", trust["astray"]))
        slips.measure(db, run.as_of, run.settings.checks)
        trusted = f"SELECT fingerprint FROM override_effects WHERE {slips.HAS_EARNED_TRUST}"
        db.write(trusted, run.path(TRUSTED_OVERRIDES))
        warnings += slips.in_words(db, slips.WARNINGS)
        return slips.in_words(db, slips.WRONG_PRICES | slips.MISSED_MARKS)


def changed_since(run: Run) -> list[str]:
    """The new overrides whose prices are in a held night, but that were mended or ended since."""
    if not run.path("override_trust").exists():  # a run of format 1
        return []
    if not any(run.read("override_trust")["is_new"].to_pylist()):
        return []
    with open_register(run.workspace, expired_by=run.as_of) as db:
        db.attach("of_the_night", with_all_terms(run.read("standing_overrides")))
        for table in ("prices", "override_trust"):
            db.attach(table, run.path(table))
        return [name for (name,) in db.run(sql("overrides/changed_since").format(**IN_SQL))]
