"""The test cases of A. Witte's thesis (2012), through our own step 1 and step 2.

Every policy is scored with the published regression, on the same random demand.
"""

import logging
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtri

from drdp_tasks.common.arrays import Floats
from drdp_tasks.optimisation.problem import TRACE, Problem
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.optimisation.region_prices import Regions, choose_region_prices
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.reporting import charts
from drdp_tasks.reporting.blocks import Block, Report
from drdp_tasks.workspace.settings import Pricing

log = logging.getLogger(__name__)

# Greece, Spain, Turkey and Portugal
PRICE = np.array([519.0, 512, 524, 512])
MARKET_PRICE = np.array([668.0, 657, 642, 626])
INTERCEPT = np.array([0.260, 0.201, 0.179, 0.065])
BETA = -np.array([[57, 56, 0, 0], [0, 71, 0, 0], [37, 78, 23, 0], [0, 16, 8, 10]]) / 1000
PUBLISHED_ELASTICITIES = np.array([-6.7, -2.6, -2.1, -5.1])
MARKET_BOOKINGS = 10_000
LADDER = np.array([-0.10, -0.05, 0.0, 0.05, 0.10])
CHANCES = (0.3, 0.5, 0.7)

TERMS = BETA * np.where(np.eye(4), PRICE / MARKET_PRICE, PRICE[:, None] / PRICE)
SHARE = INTERCEPT + TERMS.sum(axis=1)
DEMAND, RESPONSES = MARKET_BOOKINGS * SHARE, Responses(TERMS / SHARE[:, None])
MEASURES = ("mean_profit", "std_profit", "highest", "lowest", "utilisation", "lost_demand")


@dataclass(frozen=True)
class Case:
    """Products with their resources. In a regional case each region is one product."""

    name: str
    volatility: float
    region: np.ndarray
    price: Floats
    margin: Floats
    demand: Floats
    usage: Usage
    capacity: Floats

    def regions(self, theta: float = 0.5) -> Regions:
        capacity = self.capacity - ndtri(1 - theta) * self.volatility * DEMAND
        tables = (column[:, None] for column in (PRICE, PRICE - self.margin, DEMAND))
        return Regions(*tables, capacity, RESPONSES, [LADDER] * 4)  # type: ignore[call-arg, arg-type]

    def step_one(self, theta: float = 0.5) -> Floats:
        return choose_region_prices(self.regions(theta), "highs", 60).change[:, 0]

    def step_two(self, elasticity: Floats, target: float = np.nan, zeta: float = 0.5) -> Floats:
        """Each product's change from base price: the highest on its path, as at night."""
        count, resources = len(self.price), len(self.capacity)
        spread = self.usage.load((self.volatility * self.demand) ** 2, resources) ** 0.5
        problem = Problem(
            usage=self.usage,
            cost=self.price - self.margin,
            weight=np.ones(count),
            index=np.zeros(count, np.int32),
            first=np.arange(count + 1) * len(LADDER),
            price=np.outer(self.price, 1 + LADDER).ravel(),
            demand=(self.demand[:, None] * (1 + np.outer(elasticity[self.region], LADDER))).ravel(),
            available=self.capacity - ndtri(1 - zeta) * spread,
            target=np.array([self.price.mean() * (1 + target)]),
        )
        path = solve(problem, Pricing(solver="highs")).fraction.reshape(count, -1)
        path[:, -1] += 1 - path.sum(axis=1)
        change: Floats = np.where(path >= TRACE, LADDER, LADDER[0]).max(axis=1)
        return change

    def outcomes(self, change: Floats, expected: Floats, luck: Floats) -> Floats:
        """Profit, utilisation and lost demand in each simulation."""
        demand = np.maximum(expected * (1 + self.volatility * luck[:, : len(expected)]), 0)
        resources = len(self.capacity)
        sold = np.array([self._served(each, resources) for each in demand])
        used = sold @ self.usage.matrix(resources).sum(axis=0) / self.capacity.sum()
        return np.array(
            [sold @ (self.margin + self.price * change), used, (demand - sold).sum(axis=1)]
        )

    def _served(self, demand: Floats, resources: int) -> Floats:
        fits = self.capacity / np.maximum(self.usage.load(demand, resources), 1e-9)
        return demand * self.usage.least(fits, 1.0)


def regional_cases() -> list[Case]:
    own, none = np.arange(4, dtype=np.int32), np.zeros(4, np.int32)
    usage = Usage(own, none - 1, none, none, np.ones(4))
    margins = (np.full(4, 100.0), np.array([150.0, 50, 150, 50]))
    designs = product((1.5, 1.2, 0.9), margins, (0.25, 0.1))
    return [
        Case(str(number), volatility, own, PRICE, margin, DEMAND, usage, capacity * DEMAND)
        for number, (capacity, margin, volatility) in enumerate(designs, 1)
    ]


def expanded(case: Case, variant: int, dates: int, rng: np.random.Generator) -> Case:
    """Greece as three hotels, with a flight every third day for a stay of seven nights."""
    date, hotel = np.divmod(np.arange(3 * dates, dtype=np.int32), 3)
    nights = 3 * dates + 4
    first = 2 * dates + hotel * nights + 3 * date
    usage = Usage(date, dates + date, first, first + 7, np.ones(len(date)))
    demand = rng.multinomial(round(DEMAND[0]), np.full(dates, 1 / dates))[date] / 3
    return replace(
        case,
        name=f"{case.name}.{variant}",
        region=np.zeros(len(date), int),
        price=PRICE[0] * (0.8 + 0.2 * hotel),
        margin=np.full(len(date), case.margin[0]),
        demand=demand,
        usage=usage,
        capacity=1.2 * usage.load(demand, 2 * dates + 3 * nights),
    )


def compare(case: Case, elasticity: Floats, parent: Case | None, luck: Floats) -> pd.DataFrame:
    """Base, IRDP and DRDP against each other, and then the three buffers against each other."""
    regional = parent or case
    levels = {
        "base": np.zeros(4),
        "irdp": regional.step_two(elasticity),
        "drdp": regional.step_one(),
    }
    changes = dict(levels)
    buffer = "zeta" if parent else "theta"
    if parent:
        changes = {"base": 0 * case.price, "irdp": case.step_two(elasticity)}
        changes["drdp"] = case.step_two(elasticity, levels["drdp"][0])
    for chance in CHANCES:
        name = f"{buffer} {chance}"
        levels[name] = levels["drdp"] if parent else case.step_one(chance)
        changes[name] = (
            case.step_two(elasticity, levels[name][0], chance) if parent else levels[name]
        )

    results = {}
    for name, change in changes.items():
        level = np.r_[change.mean(), levels[name][1:]] if parent else change
        # The regression moves a region's demand, and the elasticity spreads it over the products.
        factor = RESPONSES.demand_factor(level[:, None])[case.region, 0]
        within = np.maximum(1 + elasticity[case.region] * (change - level[case.region]), 0)
        results[name] = case.outcomes(change, case.demand * factor * within, luck)

    rows = []
    for rivals in (list(results)[:3], list(results)[3:]):
        profits = np.array([results[name][0] for name in rivals])
        # Policies that tie share the honour.
        ends = [np.isclose(profits, end(axis=0)) for end in (profits.max, profits.min)]
        highest, lowest = (100 * (tied / tied.sum(axis=0)).mean(axis=1) for tied in ends)
        for at, name in enumerate(rivals):
            profit, used, lost = results[name]
            figures = (
                profit.mean(),
                profit.std(ddof=1),
                highest[at],
                lowest[at],
                100 * used.mean(),
                lost.mean(),
            )
            row = {"case": case.name, "policy": name, "price_change": 100 * changes[name].mean()}
            rows.append(row | dict(zip(MEASURES, figures, strict=True)))
    rows[2]["p_value_against_irdp"] = stats.ttest_ind(results["drdp"][0], results["irdp"][0]).pvalue
    return pd.DataFrame(rows)


def run_case_study(simulations: int, seed: int) -> Report:
    rng, regional = np.random.default_rng(seed), regional_cases()
    cases: list[tuple[Case, Case | None]] = [(case, None) for case in regional]
    cases += [
        (expanded(c, n, dates, rng), c) for c in regional[4:6] for n, dates in ((1, 10), (2, 100))
    ]
    tables = []
    for case, parent in cases:
        log.info("Case %s", case.name)
        luck = rng.standard_normal((simulations, len(case.price)))
        for name, elasticity in (
            ("published", PUBLISHED_ELASTICITIES),
            ("implied", RESPONSES.matrix.sum(axis=1)),
        ):
            tables.append(compare(case, elasticity, parent, luck).assign(elasticities=name))
    published = pd.read_csv(Path(__file__).with_name("published_cases.csv"), dtype={"case": str})
    published = published.rename(columns={name: f"published_{name}" for name in MEASURES})
    rows = pd.concat(tables).merge(published, on=["case", "policy"])
    return Report("The published case study", _blocks(rows, simulations), rows)


def gains(rows: pd.DataFrame) -> pd.DataFrame:
    """DRDP's profit over IRDP's, in %, for each case and for the twelve together."""
    thesis = rows[rows["elasticities"] == "published"]
    profit = rows.pivot(index="case", columns=["elasticities", "policy"], values="mean_profit")
    for policy in ("irdp", "drdp"):
        profit["thesis", policy] = thesis[thesis["policy"] == policy].set_index("case")[
            "published_mean_profit"
        ]
    profit = profit.loc[rows["case"].unique()]
    profit.loc["1 to 12"] = profit.iloc[:12].mean()
    names = {
        "thesis": "published figure",
        "published": "published elasticities",
        "implied": "implied elasticities",
    }
    gain = {
        label: 100 * (profit[key, "drdp"] / profit[key, "irdp"] - 1) for key, label in names.items()
    }
    return pd.DataFrame(gain).round(1).reset_index()


def _blocks(rows: pd.DataFrame, simulations: int) -> list[Block]:
    gain, ours = gains(rows), rows[rows["elasticities"] == "published"]
    beside = ours[
        ["case", "policy", *(f"{side}{m}" for m in MEASURES for side in ("", "published_"))]
    ].round(1)
    is_buffer = beside["policy"].str.contains("eta")
    tests = ours.dropna(subset="p_value_against_irdp")[["case", "p_value_against_irdp"]]
    return [
        Block(
            "DRDP's gain over IRDP, in %",
            f"{simulations:,} simulations a case. The published elasticities are far from those "
            "that the published regression implies; with the implied ones IRDP does nearly as "
            "well. Neither figure is a promise. Source: A. Witte, MSc thesis, Erasmus University "
            "Rotterdam and ORTEC, 2012.",
            table=gain.merge(tests, how="left"),
            chart=charts.bars(
                gain.melt("case", var_name="with", value_name="gain %"), "case", "gain %", "with"
            ),
        ),
        Block("Policies", "Highest, lowest and utilisation are in %.", table=beside[~is_buffer]),
        Block(
            "Buffers",
            "The chance of overflow that a region (θ) or resource (ζ) accepts.",
            table=beside[is_buffer],
        ),
    ]
