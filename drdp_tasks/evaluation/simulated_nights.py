"""drdp in a simulated market: real nights read the market's files, and it sells at their prices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks import nightly
from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.common.columns import Texts
from drdp_tasks.evaluation.market import Market
from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.forecasting.history import History, Traits
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.nightly.night import NOTHING_GIVEN, Given
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run


@dataclass
class Nights:
    """The pricer of one season."""

    workspace: Workspace
    is_given_the_truth: bool = False  # and else it sees only files
    priced: int = 0
    held: int = 0

    def __call__(self, market: Market) -> None:
        if not self.priced:
            market.write_contracts(self.workspace.inbox)
        market.write_news(self.workspace.inbox)
        given = truth_of(market) if self.is_given_the_truth else NOTHING_GIVEN
        run = nightly.price_night(self.workspace, market.date_of(market.day - 1), given=given)
        self.held += post_night(run, market)
        self.priced += 1


def post_night(run: Run, market: Market) -> bool:
    """Publish a night to the market. Tells whether it was held, and so had to be approved."""
    if held := nightly.publish(run, "simulation") == "held":
        nightly.approve(run, "simulation")
    prices = run.read("prices", ["product_id", "price", "status"])
    # The market knows by itself what is sold out, and when a cancellation frees it.
    on_sale = np.array(pc.not_equal(prices["status"].cast("string"), "closed"))
    market.post(_numbers(prices["product_id"]), np.array(prices["price"]), on_sale)
    return held


def truth_of(market: Market) -> Given:
    estimate = Estimate.of_matrix(market.operator.regions, market.true_elasticities())
    return Given(estimate, TrueDemand(market))


@dataclass(frozen=True)
class TrueDemand(Forecaster):
    market: Market

    def learn(self, history: History, elasticities: Floats) -> None:
        """It has nothing to learn."""

    def demand(self, products: Traits, period_days: Sequence[int]) -> Floats:
        rows, eve = _numbers(products.product_id), self.market.day - 1
        after = [self.market.true_demand(eve + day)[rows] for day in np.cumsum([0, *period_days])]
        return -np.diff([*after, np.zeros(len(rows))], axis=0).T

    def error(self, region: int) -> float:
        return 0.0


def _numbers(product_ids: Texts) -> Ints:
    return np.array(pc.utf8_slice_codeunits(product_ids, len("SYN-")).cast(pa.int64()))
