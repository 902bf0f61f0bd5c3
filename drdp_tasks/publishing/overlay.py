"""Running `on_sale` over a plan's files, with what the database knows of each product.

A network that no change reaches keeps the file that it has, so an override goes out in a fraction
of the time that a whole list takes.
"""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa

from drdp_tasks.common.sorted_ids import spread_out
from drdp_tasks.files import is_same_file, link
from drdp_tasks.overrides.controls import NO_CONTROLS, Controls, narrowest
from drdp_tasks.overrides.on_sale import Availability, on_sale
from drdp_tasks.overrides.register import Copied
from drdp_tasks.pricing.products import Overrides
from drdp_tasks.publishing.plans import Plan
from drdp_tasks.publishing.price_list import has_todays_columns, read_part
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.database import Database, literal, sql

AVAILABLE = dict.fromkeys(Availability.names(), False)


@dataclass(frozen=True)
class Template:
    """A list of the same plan, day and availability, and the overrides that it obeys."""

    prices: Path
    controls: pa.Table


@dataclass(frozen=True)
class Laid:
    """About the files that were not taken from the template."""

    changed_files: list[Path]  # that differ from the plan's
    closing: set[int]  # the numbers of the overrides that decide whether a product is closed


@dataclass(frozen=True)
class Overlay:
    db: Database  # with the register's views, and `full_resources`
    plan: Plan
    day: date
    controls: pa.Table  # the rows of `standing_overrides`
    copied: Copied

    def write(self, folder: Path, template: Template | None, threads: int) -> Laid:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        to_do = self.plan.files
        if template:
            to_do = self._reached_by_changes(template)
            for file in set(self.plan.files) - set(to_do):
                link(template.prices / file.name, folder / file.name)
        if not to_do:
            return Laid([], set())

        covered, unavailable = self._look_up(to_do)
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda file: self._lay_over(file, folder, covered, unavailable), to_do))
        changed = [file for file in to_do if not is_same_file(file, folder / file.name)]
        closing = set(covered["closed_by"].unique().to_pylist())
        return Laid([folder / file.name for file in changed], closing)

    def _lay_over(self, file: Path, folder: Path, covered: pa.Table, unavailable: pa.Table) -> None:
        planned = read_part(file)
        ids = planned["product_id"]
        known = spread_out(unavailable, ids, AVAILABLE)
        known["departed"] |= planned["start_date"].to_numpy() <= np.datetime64(self.day)
        rows = on_sale(
            planned,
            Overrides.from_table(self.controls),
            Controls(**spread_out(covered, ids, NO_CONTROLS)),
            Availability(**known),
            self.plan.origin.settings.guardrails_of,
        )
        if rows is planned and has_todays_columns(file):
            link(file, folder / file.name)
        else:
            parquet.write(rows, folder / file.name)

    def _look_up(self, files: list[Path]) -> tuple[pa.Table, pa.Table]:
        """The products of those files that overrides cover, and those that cannot be sold."""
        db, condition = self.db, "true"
        if len(files) < len(self.plan.files):
            regions = self.copied.with_related(set().union(*map(_regions_in, files)))
            condition = f"region IN ({', '.join(map(literal, sorted(regions)))})"
        db.run(f"CREATE OR REPLACE TEMP VIEW names AS FROM product_names WHERE {condition}")
        pairs = db.arrow(
            "SELECT product_id, override.number FROM reached('names', 'standing_overrides') "
            "ORDER BY product_id"
        )
        return narrowest(pairs, self.controls), db.arrow(sql("publish/unavailable"))

    def _reached_by_changes(self, template: Template) -> list[Path]:
        """The plan's files with a region in which the overrides are not the template's."""
        db = self.db
        if template.controls.equals(self.controls):
            return []
        if template.controls.column_names != self.controls.column_names:  # of an earlier version
            return self.plan.files
        db.attach("template_controls", template.controls)
        db.tables("publish/changed_overrides")
        reached = "reached('product_names', 'changed_overrides')"
        found = {region for (region,) in db.run(f"SELECT DISTINCT region FROM {reached}")}
        regions = self.copied.with_related(found)
        return [file for file in self.plan.files if regions & _regions_in(file)]


def _regions_in(file: Path) -> set[str]:
    return set(parquet.read(file, ["region"])["region"].unique().to_pylist())
