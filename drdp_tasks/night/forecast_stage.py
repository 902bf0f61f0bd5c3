"""The forecast stage: each product's demand, and what each resource has available."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drdp_tasks.arrays import Floats, array_of, ratio, totals
from drdp_tasks.forecasting.availability import Returns, Spread, expected_returns, less_buffer
from drdp_tasks.forecasting.demand import Forecast
from drdp_tasks.forecasting.history import Bookings, History, Spells, Traits
from drdp_tasks.names import fold
from drdp_tasks.night.network import Network, estimates, read_responses, with_columns
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.pricing import suspects
from drdp_tasks.pricing.suspects import Suspicion
from drdp_tasks.runs import Run
from drdp_tasks.settings import ASSUMED_ELASTICITY, Correction


def _columns(table: pa.Table, names: Iterable[str] | None = None) -> list[np.ndarray]:
    return [array_of(table[name]) for name in names or table.column_names]


def _usage(table: pa.Table, rooms: Floats) -> Usage:
    outbound, inbound, first_night, end_night = _columns(table, Usage._fields[:4])
    return Usage(outbound, inbound, first_night, end_night, rooms)


def read_history(run: Run) -> History:
    known, sample = run.load("known"), run.read("learning_sample")
    market = run.read("weekly_market")
    days_ago = (np.datetime64(run.as_of) - np.array(market["week"], "M8[D]")).astype(int)
    weekly = totals((days_ago - 6) // 7, market["passengers"], 0)[::-1]
    region, day, products = _columns(run.read("departure_days"))
    return History(
        products=Traits(*_columns(sample, Traits._fields)),
        usage=_usage(sample, np.ones(len(sample))),
        stands_for=np.array(sample["stands_for"]),
        bookings=Bookings(*_columns(run.read("booking_history"), Bookings._fields)),
        sell_outs=Spells(*_columns(run.read("sell_outs"))),
        closed=Spells(*_columns(run.read("closed_days"))),
        departures=(region, day, products),
        market=np.where(weekly > 0, weekly, np.nan),
        regions=len(known["regions"]),
        resources=known["resources"],
    )


class NightForecast:
    def __init__(self, run: Run) -> None:
        self.run = run
        elasticities = -read_responses(run).matrix
        own = [row["elasticity"] if row else ASSUMED_ELASTICITY for row in estimates(run)]
        np.fill_diagonal(elasticities, own)
        self.forecast = Forecast(read_history(run), elasticities)
        self.returns = expected_returns(self.forecast)
        self.resources = run.read("resources")

    def write(self, network: Network) -> list[int]:
        """Save the network's products and resources. Gives the numbers of the corrections used."""
        settings = self.run.settings
        folder = self.run.folder / "to_price" / f"network={network.number}"
        # In the order of their names, so that no later sum depends on the order of a file's rows.
        table = pq.read_table(folder, partitioning=None).combine_chunks().sort_by("product_id")
        traits = Traits(*_columns(table, Traits._fields))
        demand = self.forecast.demand(traits, settings.pricing.period_days)
        used = []
        for number, correction in enumerate(settings.forecast.corrections):
            scope = self._scope(network, correction, traits)
            demand[scope] *= correction.factor
            used += [number] if scope.any() else []

        usage = _usage(table, 1 / np.array(table["occupancy"]))
        needed = usage.load(np.ones(len(table)), self.forecast.history.resources) > 0
        usage, returns = usage.renumbered(needed), Returns(*(r[needed] for r in self.returns))
        resources = self.resources.filter(needed[np.array(self.resources["resource"])])
        resources = self._available(network, resources, returns, usage, traits, demand.sum(axis=1))
        self.run.write(network.part("available"), resources)

        contracted = np.array(resources["capacity"].is_valid(), float)
        suspicion = _suspicion(table, traits, settings.checks.suspect_factor)
        suspicion[usage.least(contracted, 1.0) == 0] = Suspicion.UNKNOWN_FLIGHT
        sellable = np.array(resources["sellable"].fill_null(1), float)
        columns = {name: getattr(usage, name) for name in Usage._fields[:4]}
        columns |= {"sold_out": usage.least(sellable, 1.0) <= 0, "suspicion": suspicion}
        columns |= {f"demand_{period}": each for period, each in enumerate(demand.T, 1)}
        self.run.write(network.part("products"), with_columns(table, columns))
        return used

    def _scope(self, network: Network, correction: Correction, traits: Traits) -> np.ndarray:
        scope = np.ones(len(traits.lead), bool)
        if correction.region:
            names = [fold(name) == fold(correction.region) for name in network.known["regions"]]
            scope &= np.array(names)[traits.region]
        if correction.accommodation:
            hotels = self.run.read("room_numbers", ["accommodation", "hotel"]).to_pylist()
            wanted = fold(correction.accommodation)
            scope &= np.isin(
                traits.hotel, [h["hotel"] for h in hotels if fold(h["accommodation"]) == wanted]
            )
        if correction.first_start:
            scope &= traits.lead >= (correction.first_start - self.run.as_of).days
        if correction.last_start:
            scope &= traits.lead <= (correction.last_start - self.run.as_of).days
        return scope

    def _available(
        self,
        network: Network,
        resources: pa.Table,
        returns: Returns,
        usage: Usage,
        traits: Traits,
        demand: Floats,
    ) -> pa.Table:
        forecast, settings, count = self.forecast, self.run.settings.capacity, len(resources)
        remaining = pc.subtract(resources["capacity"], resources["booked"])
        allowance = pc.floor(pc.multiply(resources["capacity"], settings.overbooking + 1e-12))
        sellable = pc.add(remaining, allowance)
        wanted = usage.load(demand, count)
        is_flight = np.array(resources["flight_id"].is_valid())
        spread = Spread(
            np.where(is_flight, forecast.clumping, forecast.room_clumping),
            ratio(usage.load(demand * forecast.errors[traits.region], count), wanted),
            returns.variance,
        )
        expected = np.array(sellable.fill_null(0)) + returns.mean
        available = less_buffer(expected * np.array(sellable.is_valid()), spread, settings.zeta)

        # A flight's day and a resource's region are those of any product that uses it.
        lead, region = np.zeros(count + 1, int), np.zeros(count + 1, np.int32)
        lead[usage.inbound], lead[usage.outbound] = traits.lead + traits.nights, traits.lead
        for number in network.regions[::-1]:
            region[:-1][usage.load((traits.region == number) * 1.0, count) > 0] = number
        day = pc.coalesce(resources["night"], pa.array(np.datetime64(self.run.as_of) + lead[:-1]))
        some = demand + 1e-9
        stay = ratio(usage.load(some * traits.nights, count), usage.load(some, count), 1.0)
        a_night = ratio(usage.load(some / usage.rooms, count), usage.load(some, count) * stay, 1.0)
        more = {
            "day": day,
            "region": pa.DictionaryArray.from_arrays(region[:-1], network.known["regions"]),
            "remaining": remaining,
            "sellable": sellable,
            "coming_back": returns.mean,
            "outbound": np.bincount(usage.outbound + 1, minlength=count + 1)[1:] > 0,
            "passengers_a_unit": np.where(is_flight, 1, a_night),
            "demand": wanted,
            "spread": spread.at(wanted),
            "available": available,
        }
        return with_columns(resources.drop_columns("resource"), more)


def _suspicion(table: pa.Table, traits: Traits, factor: float) -> np.ndarray:
    base, cost, last_base, last_cost = _columns(
        table, ("base_price", "cost", "trusted_base_price", "trusted_cost")
    )
    like = suspects.likenesses(traits.region, traits.room, traits.nights, traits.lead)
    found = {
        Suspicion.BASE_PRICE_JUMPED: suspects.far_from(base, last_base, factor),
        Suspicion.COST_JUMPED: suspects.far_from(cost, last_cost, factor),
        Suspicion.BASE_PRICE_UNLIKE: suspects.unlike_its_like(base, like, factor),
        Suspicion.COST_UNLIKE: suspects.unlike_its_like(cost, like, factor),
    }
    return np.select(list(found.values()), list(found)).astype(np.int8)
