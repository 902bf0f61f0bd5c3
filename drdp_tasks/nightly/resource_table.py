"""What each flight and room night of a network has available, and the demand that it faces."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio, seven_digits
from drdp_tasks.common.columns import with_columns
from drdp_tasks.forecasting.availability import Returns, Spread, less_buffer
from drdp_tasks.forecasting.history import History, Traits
from drdp_tasks.forecasting.sell_outs import chance_of_filling, ever_sold_out, share_that_stays_full
from drdp_tasks.model.supply import Supply
from drdp_tasks.nightly.contract_terms import ContractTerms
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.warehouse.availability import units_left
from drdp_tasks.warehouse.snapshot import NetworkPart


@dataclass(frozen=True)
class Users:
    """A network's products, as its resources see them."""

    traits: Traits
    usage: Usage
    demand: Floats  # over all periods
    error: Floats  # of that forecast, relative
    resources: int

    def load(self, passengers: Floats) -> Floats:
        return self.usage.load(passengers, self.resources)


class StaysFull(NamedTuple):
    """Of those that sell out, the share that is still full in the end."""

    flights: float
    rooms: float

    @classmethod
    def of(cls, contracts: pa.Table, history: History) -> "StaysFull":
        """`contracts` has every flight, but only the room nights still to come."""

        def by_number(flags: pa.ChunkedArray) -> Flags:
            numbered = np.zeros(history.resources, bool)
            numbered[np.array(contracts["resource"])] = flags.fill_null(False)
            return numbered

        is_flight = by_number(contracts["flight_id"].is_valid())
        is_over = ~by_number(pc.greater(contracts["day"], history.as_of))
        once_full = is_over & ever_sold_out(history)
        # A spell that has never ended lasts until today. A flight in one may still have a seat.
        lasts = history.sell_outs.owner[history.sell_outs.last >= 0]
        no_room = np.isin(np.arange(history.resources), lasts)
        no_seat = by_number(pc.greater_equal(contracts["booked"], contracts["capacity"]))
        some_cancel, has_parties = history.bookings.is_cancelled.any(), history.overdispersion > 1
        return cls(
            flights=share_that_stays_full(
                once_full & is_flight, no_seat, bool(some_cancel or has_parties)
            ),
            rooms=share_that_stays_full(once_full & ~is_flight, no_room, bool(some_cancel)),
        )


def resource_table(
    part: NetworkPart,
    contracts: pa.Table,
    terms: ContractTerms,
    returns: Returns,
    users: Users,
    history: History,
    stays_full: StaysFull,
) -> pa.Table:
    """`contracts` has each resource's `capacity`, null for an unknown flight, and `booked`."""
    settings = part.run.settings.capacity
    is_flight = np.array(contracts["flight_id"].is_valid())
    remaining, sellable, left = units_left(contracts, settings.overbooking)
    is_released = terms.is_released & np.array(pc.less(left, sellable).fill_null(False))
    remaining = pc.if_else(terms.is_released, left, remaining)
    sellable = pc.if_else(terms.is_released, pc.cast(left, pa.float64()), sellable)
    to_guarantee = np.maximum(terms.unsold - np.array(left.fill_null(0)).clip(min=0), 0)
    returns = replace(returns, mean=np.where(terms.is_released, to_guarantee, returns.mean))

    demand = users.load(users.demand)
    dispersion = np.where(is_flight, history.overdispersion, history.room_overdispersion)
    spread = Spread(
        overdispersion=dispersion,
        error=ratio(users.load(users.demand * users.error), demand),
        of_returns=returns.variance,
    )
    with_returns = (np.array(sellable.fill_null(0)) + returns.mean) * np.array(sellable.is_valid())
    space = np.array(remaining.fill_null(0)) + returns.mean

    nights, passengers = _stays(users)
    part_of_trip, no_guarantees = np.where(is_flight, 1, 1 / nights), np.zeros(len(space))
    supply = Supply(
        users.usage, space.clip(min=0), dispersion, part_of_trip, no_guarantees, no_guarantees
    )
    chance = chance_of_filling(supply, users.demand, spread) * np.where(is_flight, *stays_full)
    columns = {
        "region": pa.DictionaryArray.from_arrays(_region(part, users), part.known.regions),
        "remaining": remaining,
        "sellable": sellable,
        "released": is_released,
        "coming_back": returns.mean,
        "outbound": np.isin(np.arange(users.resources), users.usage.outbound),
        "passengers_a_unit": np.where(is_flight, 1, seven_digits(passengers / nights)),
        "demand": seven_digits(demand),
        "spread": seven_digits(spread.at(demand)),
        "overdispersion": spread.overdispersion,
        "available": less_buffer(with_returns, spread, settings.zeta),
        "sell_out_chance": seven_digits(chance),
    }
    return with_columns(contracts.drop_columns("resource"), columns)


def _region(part: NetworkPart, users: Users) -> Ints:
    """The first region that uses each resource."""
    region = np.zeros(users.resources, np.int32)
    for number in reversed(part.regions):
        region[users.load((users.traits.region == number).astype(float)) > 0] = number
    return region


def _stays(users: Users) -> tuple[Floats, Floats]:
    """Nights a stay and passengers a room, by the demand on each night."""
    weight = users.demand + 1e-9  # so that a night without demand has a figure too
    rooms = users.load(weight)
    nights_a_stay = ratio(users.load(weight * users.traits.nights), rooms, 1.0)
    passengers = users.load(weight / users.usage.rooms)
    return nights_a_stay.clip(min=1), ratio(passengers, rooms, 1.0)
