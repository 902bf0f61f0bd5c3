"""What another set of promotions is expected to do, against those that are on sale.

All regular prices stay as they are, and each promotion counts for the days that it lasts.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Floats, array_of, ratio
from drdp_tasks.common.columns import is_one_of
from drdp_tasks.errors import Replaced
from drdp_tasks.model.outcome import Model, Outcome, Spell
from drdp_tasks.model.supply import EXACT, ROUGH
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.region_stage import RegionPlan
from drdp_tasks.overrides.promoted import added
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.publishing.draft import CONTROLS, Draft
from drdp_tasks.publishing.price_list import read_part
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.runs import Run

# The loads are solved to this share of the demand that changes, or it would drown in their error.
PRECISION = 0.01


class Effect(NamedTuple):
    on_these_trips: float  # passengers, of the products whose promotion changes
    in_all: float  # less those who would have booked another of ours
    margin: float


@dataclass(frozen=True)
class _Listed:
    """One network's products in a price list."""

    regular: Floats
    factor: Floats  # on that, by its promotion
    is_open: Flags
    is_proposed: Flags
    last_day: Floats  # of its promotion, from the night's day

    def outcome(self, model: Model, spells: list[Spell], loads: Floats | None = None) -> Outcome:
        return model.outcome(
            self.regular[model.product], self.is_open[model.product], loads, spells
        )


@dataclass(frozen=True)
class _Comparison:
    networks: Networks
    targets: Targets
    draft: Draft
    override_id: str
    first_day: float  # of that override

    def of_network(self, name: str, on_sale: Path, controls: pa.Table) -> Effect:
        network = self.networks.load(self.networks.known.parts[int(Path(name).stem)])
        before = self._listed(on_sale / name, controls)
        after = self._listed(self.draft.prices / name, self.draft.controls)

        def share(first: Floats | float, last: Floats) -> Floats:
            curves, products = self.networks.demand.booking_curves, network.products
            return curves.share(products.region, products.lead, first, last).clip(min=0)

        until_now = Spell(share(0, before.last_day), before.factor)
        first = np.where(after.is_proposed, self.first_day, 0)
        from_now = Spell(share(first, after.last_day), after.factor)
        # A promotion that the proposed one outranks still has the days before and after it.
        overlap = share(first, np.minimum(before.last_day, after.last_day))
        is_outranked = after.is_proposed & ~before.is_proposed
        left = Spell((until_now.share - overlap) * is_outranked, before.factor)
        model = network.model(self.targets)
        loads = before.outcome(model, []).pressure.log_load
        was = before.outcome(model, [until_now], loads)
        will_be = after.outcome(model, [from_now, left], loads)
        is_changed = before.is_proposed | after.is_proposed | (before.factor != after.factor)
        return _between(was, will_be, is_changed)

    def _listed(self, file: Path, controls: pa.Table) -> _Listed:
        rows = read_part(file)
        price, promotion = array_of(rows["price"]), rows["promotion"].combine_chunks()
        regular = added(price, -array_of(rows["promotion_effect"]))
        ends = {each["override_id"]: each["expires_on"] for each in controls.to_pylist()}
        days = [self.networks.days_until(ends.get(n)) for n in promotion.dictionary.to_pylist()]
        return _Listed(
            regular=regular,
            factor=ratio(price, regular, 1.0),
            is_open=is_one_of(rows["status"], "open"),
            is_proposed=is_one_of(rows["promotion"], self.override_id),
            last_day=np.array(days, float)[promotion.indices.to_numpy()],
        )


def expected(draft: Draft, override_id: str, valid_from: date | None = None) -> Effect | None:
    """None where the night on sale had no forecast, or its tables are no longer kept."""
    networks, standing = _networks_on_sale(draft), draft.standing
    if not (networks and standing and (standing.folder / CONTROLS).exists()):
        return None
    first_day = max(valid_from or date.min, draft.day + timedelta(1))
    targets = RegionPlan.read(networks.run).targets
    comparison = _Comparison(networks, targets, draft, override_id, networks.days_until(first_day))
    controls = parquet.read(standing.folder / CONTROLS)
    effects = [comparison.of_network(n, standing.prices, controls) for n in draft.other_files]
    return Effect._make(np.sum([Effect(0, 0, 0), *effects], axis=0).tolist())


def _networks_on_sale(draft: Draft) -> Networks | None:
    try:
        night = Run.named(draft.workspace, draft.plan.origin.run) if draft.plan.origin.run else None
    except Replaced:
        return None
    if not (night and night.path("products").exists()):
        return None
    networks = Networks.read(night)
    has_forecast = networks.demand.bookings or night.read("pace")["forecast"].to_numpy().any()
    return networks if has_forecast else None


def _between(was: Outcome, will_be: Outcome, is_changed: Flags) -> Effect:
    changed = float(ratio(abs(will_be.wanted - was.wanted).sum(), was.wanted.sum(), 1.0))
    tolerance = float(np.clip(PRECISION * changed, EXACT, ROUGH))
    was = replace(was, tolerance=tolerance)
    will_be = replace(will_be, tolerance=tolerance, start=was.pressure.log_load)

    more, elsewhere = will_be.passengers - was.passengers, was.model.demand.elsewhere
    of_others = will_be.choice.of_neighbours - was.choice.of_neighbours
    return Effect(
        on_these_trips=float(more[is_changed].sum()),
        in_all=float(more.sum() + np.sum(elsewhere.passengers * of_others)),
        margin=will_be.margin - was.margin,
    )
