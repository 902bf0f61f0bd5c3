"""The regions in shadow: how drdp's prices differ from the operator's, and what was sold."""

import pandas as pd

from drdp_tasks.errors import UsageError
from drdp_tasks.nightly.cell_table import LEAST_DEMAND
from drdp_tasks.nightly.recent_sales import SHADOW_SALES
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.publishing.ledger import CELLS
from drdp_tasks.reporting import charts
from drdp_tasks.reporting.blocks import MODEL_ESTIMATE, SYNTHETIC, Block, Report
from drdp_tasks.warehouse.rollout_export import PAID_DAYS, PRICES_PAID, doubts_on_prices_paid
from drdp_tasks.workspace.runs import Run

WEEKS_SHOWN = 10
DIFFERENCE = "recommended against own %"


def shadow_report(night: Run) -> Report:
    if not (found := blocks(night)):
        raise UsageError(
            f'The night of {night.as_of} has no region in shadow. Set rollout.mode = "shadow", or '
            "that of one region, and run a night."
        )
    label = [Block(SYNTHETIC, tone="warning")] * night.settings.synthetic
    warning = [Block("Mind", "\n".join(each), tone="warning") for each in [doubts(night)] if each]
    return Report("drdp beside your own prices", label + warning + found, _by_region(night))


def doubts(night: Run) -> list[str]:
    if not night.path(PRICES_PAID).exists():
        return []
    return doubts_on_prices_paid(night.read(PRICES_PAID), night.settings.checks.min_count)


def blocks(night: Run) -> list[Block]:
    if not Rollout.of(night).shadow:
        return []
    regions, cells = _by_region(night), _cells(night)
    at_stake = cells["own_passengers"] * (cells["recommended"] - cells["own_price"]).abs()
    weeks = _compared(cells.loc[at_stake[at_stake > 0].nlargest(WEEKS_SHOWN).index])
    products = night.read("shadow_products").to_pandas()
    products.insert(
        5, DIFFERENCE, (100 * (products["recommended"] / products["own_price"] - 1)).round(1)
    )
    return [
        Block(
            f"In shadow, as of {night.as_of}",
            "Prices are averages, and passengers and gain are of what is still to book. "
            f"{MODEL_ESTIMATE} Only a holdout measures a gain.",
            table=regions.iloc[:, :-2],
        ),
        Block("The weeks that differ most", "By the money at stake.", table=weeks),
        Block("The products that differ most", table=products),
        *_expected_and_sold(night, regions),
        *_prices_paid(night),
    ]


def _cells(night: Run) -> pd.DataFrame:
    cells = night.read(CELLS).to_pandas()
    return cells[cells["arm"] == "shadow"].set_index(["region", "departure_week"])


def _compared(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({
        "own price": rows["own_price"].round(),
        "recommended": rows["recommended"].round(),
        DIFFERENCE: (100 * (rows["recommended"] / rows["own_price"] - 1)).round(1),
        "passengers at own": rows["own_passengers"].round(),
        "at recommended": rows["recommended_passengers"].round(),
        "expected gain": rows["gain"].round(),
    }).reset_index()  # fmt: skip


def _by_region(night: Run) -> pd.DataFrame:
    """Its last two columns are of the past weeks."""
    cells, prices = _cells(night), ["own_price", "recommended"]
    weight = cells["own_passengers"].clip(lower=LEAST_DEMAND)
    regions = cells[["own_passengers", "recommended_passengers", "gain"]].groupby("region").sum()
    weighted = cells[prices].mul(weight, axis=0).groupby("region").sum()
    regions[prices] = weighted.div(weight.groupby("region").sum(), axis=0)
    sales = _sales(night).groupby("region")[["expected", "sold"]].sum().round(1)
    return _compared(regions).join(sales, on="region")


def _sales(night: Run) -> pd.DataFrame:
    return night.frame(SHADOW_SALES)


def _expected_and_sold(night: Run, regions: pd.DataFrame) -> list[Block]:
    title, sales = "What drdp expected to sell at your prices, and what was sold", _sales(night)
    if sales.empty:
        return [Block(title, "That shows once bookings have come in after a night in shadow.")]
    table = regions[["region", "expected", "sold"]].dropna()
    table["sold against expected %"] = (100 * (table["sold"] / table["expected"] - 1)).round(1)
    days = sales.groupby("day")[["expected", "sold"]].sum().cumsum().reset_index()
    lines = days.melt("day", var_name="series", value_name="passengers so far")
    text = (
        f"Passengers who booked from {sales['day'].min():%F} to {sales['day'].max():%F}, whether "
        "they cancelled later or not. Each day is held against the last night before it."
    )
    chart = charts.lines(lines, "day", "passengers so far", "series")
    return [Block(title, text, table=table, chart=chart)]


def _prices_paid(night: Run) -> list[Block]:
    if not night.path(PRICES_PAID).exists() or (paid := night.frame(PRICES_PAID)).empty:
        return []
    text = f"The bookings of the last {PAID_DAYS} days at which your own prices stood."
    return [Block("The prices paid", text, table=paid)]
