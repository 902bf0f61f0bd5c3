"""The snapshot, the forecast and the price response, put together as what a policy is given."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from drdp_tasks.nightly.choices import policy_of
from drdp_tasks.nightly.forecast_stage import DemandForecast
from drdp_tasks.nightly.response_stage import read_response
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.price_tests import PriceTests
from drdp_tasks.pricing.products import Overrides
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.weekly.lessons import Lessons
from drdp_tasks.workspace.runs import Run

LEAST_SHARE = 1e-9  # so that a promotion that nobody would book is still one


@dataclass(frozen=True)
class Networks:
    known: Snapshot
    demand: DemandForecast
    response: PriceResponse

    @classmethod
    def read(cls, run: Run) -> Self:
        known = Snapshot.read(run)
        return cls(known, DemandForecast.read(run), read_response(known))

    @property
    def run(self) -> Run:
        return self.known.run

    @cached_property
    def policy(self) -> Policy:
        return policy_of(self.run.workspace)

    @cached_property
    def rollout(self) -> Rollout:
        return Rollout.of(self.run)

    @cached_property
    def price_tests(self) -> PriceTests:
        run, names, lessons = self.run, self.known.regions, Lessons.of(self.run)
        sizes = [lessons.test_size(run.settings, name) for name in names]
        if self.rollout.is_all_shadow:  # a region with nothing on sale may be live
            sizes = [0.0] * len(names)
        return PriceTests(run.as_of, run.settings.price_tests.seed, names, sizes)

    def days_until(self, day: date | None) -> float:
        return (day - self.run.as_of).days if day else np.inf

    def load(self, part: NetworkPart, threads: int = 1) -> Network:
        settings, products = self.run.settings, self.demand.products(part)
        standing = self.run.read("standing_overrides")
        overrides = Overrides.from_table(standing)
        if overrides.moves_a_price.any():
            days = [self.days_until(last) for last in standing["expires_on"].to_pylist()]
            rows = np.flatnonzero(overrides.moves_a_price[products.promoted_by])
            region, lead, share = products.region[rows], products.lead[rows], np.ones(len(products))
            last_day = np.array(days)[products.promoted_by[rows]]
            share[rows] = self.demand.booking_curves.share(region, lead, 0, last_day)
            products = replace(products, promoted_share=share.clip(min=LEAST_SHARE))
        return Network.of(
            products,
            self.demand.resources(part),
            overrides,
            response=self.response,
            assumptions=self.policy.assumptions(settings.pricing),
            region_names=self.known.regions,
            settings=settings,
            has_learnt=bool(self.demand.bookings),
            threads=threads,
        )
