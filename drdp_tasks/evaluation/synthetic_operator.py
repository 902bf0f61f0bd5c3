"""A synthetic tour operator of any size: its catalogue, its contracts, and who likes what."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.workspace.database import Database, connect, sql

COUNTRIES = {"Greece": 1.3, "Spain": 1.2, "Turkey": 0.8, "Portugal": 0.7}  # and their popularity
AIRPORTS = ("AMS", "EIN", "RTM")
ROOM_SHARE = 0.8  # the most that the rooms make up of a product's cost


class Contracts(NamedTuple):
    """For each resource."""

    size: Floats
    guaranteed: Floats
    unit_cost: Floats
    release_days: Ints


@dataclass(frozen=True)
class Design:
    today: date
    seed: int = 0
    regions: int = 4
    room_types: int = 10  # in each region, two to a hotel
    departures: int = 2  # a week, to each region
    stays: tuple[int, ...] = (7, 14)
    past_weeks: int = 156
    future_weeks: int = 52
    bookings: float = 100  # a week, in an average region
    capacity: float = 1.55  # over average demand; peak weeks are tighter
    contract_error: float = 0.25  # how far a route or room type is over- or under-contracted
    steady_contracts: bool = False  # which follow the season a quarter of the way, and not half
    guaranteed: float = 0.0  # the share of every second hotel's rooms that is paid for
    release_days: int = 0  # of the other hotels
    twins: bool = False  # whether the second region has the products and appeal of the first


class Operator:
    """Products are numbered by region, week, room type, departure and stay, in that order."""

    def __init__(self, design: Design) -> None:
        self.design, rng = design, np.random.default_rng([design.seed, 0])
        extra = {f"Region {n:02}": 1.0 for n in range(len(COUNTRIES) + 1, design.regions + 1)}
        self.regions = [*COUNTRIES, *extra][: design.regions]
        self.original_region = np.arange(design.regions)  # of which each is a copy, or itself
        if design.twins:
            self.original_region[1] = 0
        self.weeks = design.past_weeks + design.future_weeks
        # Day 0 is the Monday of the first week.
        self.opening = design.today - timedelta(design.today.weekday(), weeks=design.past_weeks - 1)
        self.days = 7 * self.weeks + max(design.stays)
        rooms, departures = design.room_types, design.departures
        self.shape = (design.regions, self.weeks, rooms, departures, len(design.stays))
        region, week, room, departure, stay = np.ogrid[tuple(slice(n) for n in self.shape)]

        nights = np.array(design.stays)[stay]
        self._start = 7 * week + (5 + 3 * departure) % 7
        self._nights, self._airport = nights, departure % len(AIRPORTS)
        self._region, self._room = region, region * rooms + room
        self.flights = design.regions * len(AIRPORTS) * 2 * self.days
        self.resources = self.flights + design.regions * rooms * self.days

        day_of_year = (self.opening.timetuple().tm_yday + 7 * np.arange(self.weeks)) % 365.25
        summer = np.exp(-(((day_of_year - 205) / 50) ** 2))
        season = 0.45 + 1.5 * summer + 0.5 * np.exp(-(((day_of_year - 118) / 9) ** 2))
        popularity = np.array([*COUNTRIES.values(), *extra.values()][: design.regions])
        # What a region's week attracts at base prices, with a luck that no history shows.
        self.appeal = np.outer(popularity / popularity.mean(), season / season.mean())
        self.appeal *= rng.lognormal(0, 0.08, self.appeal.shape)
        self.appeal = self.appeal[self.original_region]

        each_room = (design.regions, 1, rooms, 1, 1)
        rate = rng.lognormal(np.log(50), 0.45, each_room)
        price = (170 + rate * nights) * (0.9 + 0.15 * season[week]) + 10 * self._airport
        cost = price * rng.uniform(0.70, 0.80, each_room)
        self.base_price = self._flat(price.round()[self.original_region])
        self.cost = self._flat(cost.round()[self.original_region])
        liking = rng.lognormal(0, 0.5, each_room)[self.original_region] / (1 + self._airport)
        liking = liking * np.select([nights == 7, nights == 14], [1.0, 0.45], 0.15)
        # Within a region's week, at base prices.
        self.liking = self._flat(liking / liking.sum(axis=(2, 3, 4), keepdims=True))

    def _flat(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(values, self.shape).ravel()

    @cached_property
    def start(self) -> Ints:
        return self._flat(self._start).astype(np.int32)

    @cached_property
    def usage(self) -> Usage:
        """With one room for each booking."""
        leg = (self._region * len(AIRPORTS) + self._airport) * 2 * self.days + self._start
        night = self.flights + self._room * self.days + self._start
        numbers = (leg, leg + self.days + self._nights, night, night + self._nights)
        outbound, inbound, first, end = (self._flat(n.astype(np.int32)) for n in numbers)
        return Usage(outbound, inbound, first, end, np.ones(len(self.liking)))

    def contracts(self, passengers: Floats, party: float) -> Floats:
        """Seats and rooms for this demand. They follow the season only part of the way."""
        load = self.usage.load(passengers, self.resources).reshape(-1, self.days)
        load[self.flights // self.days :] /= party
        usual = load.sum(axis=1, keepdims=True) / np.maximum(
            (load > 0).sum(axis=1, keepdims=True), 1
        )
        capacity = np.sqrt(load * usual)
        capacity = np.sqrt(capacity * usual) if self.design.steady_contracts else capacity
        capacity *= self.design.capacity
        capacity[self.flights // self.days :] *= 1.25  # rooms are split over many small allotments
        rng, routes = np.random.default_rng([self.design.seed, 3]), self.flights // self.days // 2
        errors = rng.lognormal(0, self.design.contract_error, len(load) - routes)
        capacity *= np.r_[np.repeat(errors[:routes], 2), errors[routes:]][:, None]
        whole: Floats = np.ceil(capacity).ravel()
        return whole

    def with_terms(self, capacity: Floats, party: float) -> Contracts:
        """The contracts of that size. A room night costs the same all year."""
        rooms = self.design.room_types
        a_night = (self.cost / self._flat(self._nights)).reshape(self.shape).min(axis=(1, 3, 4))
        is_second = np.broadcast_to(np.arange(rooms) // 2 % 2, a_night.shape)

        def of_nights(of_rooms: NDArray[Any]) -> NDArray[Any]:
            return np.pad(np.repeat(of_rooms.ravel(), self.days), (self.flights, 0))

        guaranteed = np.floor(capacity * of_nights(is_second) * self.design.guaranteed + 1e-9)
        unit_cost = of_nights((ROOM_SHARE * party * a_night).round(2)) * (guaranteed > 0)
        release_days = of_nights(1 - is_second) * self.design.release_days
        return Contracts(capacity, guaranteed, unit_cost, release_days)

    def write_contracts(self, inbox: Path, contracts: Contracts, products: Ints) -> None:
        """The products, flights and rooms feeds."""
        usage = self.usage.take(products)
        columns = {"product": products, "base_price": self.base_price[products]}
        columns |= {"cost": self.cost[products], **usage._asdict()}
        contracted = np.flatnonzero(contracts.size)
        terms = {name: column[contracted] for name, column in contracts._asdict().items()}
        with connect() as db:
            self._name_things(db)
            db.attach("catalogue", pa.table(columns))
            db.attach("contracts", pa.table({"resource": contracted} | terms))
            db.run(sql("synthetic_feeds"))
            for feed in ("products", "flights", "rooms"):
                db.write(f"FROM synthetic_{feed}", inbox / f"{feed}.parquet")

    def _name_things(self, db: Database) -> None:
        db.set(opening=self.opening, days=self.days, flights=self.flights)
        db.set(room_types=self.design.room_types)
        db.run("SET VARIABLE regions = $names", names=self.regions)
        db.run("SET VARIABLE airports = $names", names=AIRPORTS)
