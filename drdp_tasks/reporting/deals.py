"""Where advertising pays: open products with seats to spare, by what one more booking earns."""

from datetime import timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Floats, Ints, array_of
from drdp_tasks.optimisation.usage import RESOURCE_COLUMNS, Usage
from drdp_tasks.publishing import ledger
from drdp_tasks.reporting.desk.product_list import Filter, NetworkList, networks_of
from drdp_tasks.workspace.database import Database, connect
from drdp_tasks.workspace.runs import Run

EARNS = "one_more_earns"
WEEK = timedelta(7)
PARTY = 2  # passengers, for whom there must be room at the least


class Deals:
    """Of one network."""

    def __init__(self, network: NetworkList) -> None:
        self.network = network
        resources = network.part.read("bid_prices")
        usage = Usage(
            **{name: array_of(network.column("products", name)) for name in RESOURCE_COLUMNS},
            rooms=1 / network.numbers("occupancy"),
        )
        # For one passenger: the margin, less what its seats and rooms would have earned anyway.
        margin = network.column("prices", "price").to_numpy() - network.numbers("cost")
        self.earns = margin - usage.opportunity_cost(array_of(resources["bid_price"]))

        spare, is_flight = _to_spare(resources), np.array(resources["flight_id"].is_valid())
        self.seats = usage.least(np.where(is_flight, spare, np.inf), np.inf)
        self.rooms = usage.least(np.where(is_flight, np.inf, spare), np.inf)

    def find(self, wanted: Filter) -> Ints:
        """The best first."""
        has_room = (self.seats >= PARTY) & (self.rooms >= 1)
        is_deal = has_room & (self.earns > 0) & np.array(pc.equal(self.network.status, "open"))
        rows = self.network.find(wanted)
        rows = rows[is_deal[rows]]
        best_first: Ints = rows[np.argsort(-self.earns[rows].round(2), kind="stable")]
        return best_first

    def rows(self, rows: Ints) -> pa.Table:
        table = self.network.rows(rows).drop_columns(["status", "reason"])
        table = table.append_column(EARNS, pa.array(self.earns[rows].round(2)))
        for name, spare in (("seats", self.seats[rows]), ("rooms", self.rooms[rows])):
            whole = np.floor(np.nan_to_num(spare, posinf=0)).astype(np.int64)
            table = table.append_column(f"{name}_to_spare", pa.array(whole, mask=np.isinf(spare)))
        return table


def attach_all(db: Database, run: Run) -> None:
    """The view `deals`."""
    of_networks = (Deals(network) for network in networks_of(run, Filter()))
    _attach(db, run, pa.concat_tables(each.rows(each.find(Filter())) for each in of_networks))


def against_last_week(run: Run, rows: pa.Table) -> pa.Table:
    """Those rows of `Deals`, as the view has them."""
    with connect(run.settings.runtime) as db:
        _attach(db, run, rows)
        return db.arrow("FROM deals")


def _attach(db: Database, run: Run, rows: pa.Table) -> None:
    standing = ledger.current(run.workspace)
    is_up = standing and standing.as_of == run.as_of
    db.set(week_ago=(standing.night if standing and is_up else run.as_of) - WEEK)
    ledger.attach_history(db, run.workspace)
    db.attach("with_room", rows)
    db.views("report/deals")


def _to_spare(resources: pa.Table) -> Floats:
    """What stays empty even if the plan sells one standard deviation more than it expects."""
    planned = array_of(resources["planned"])
    # The spread is that of the demand at base prices, and grows about as its root.
    demand, spread = array_of(resources["demand"]), array_of(resources["spread"])
    deviation = spread * np.sqrt(planned / np.maximum(demand, 1e-9))
    spare: Floats = array_of(resources["available"]) - planned - deviation
    return spare
