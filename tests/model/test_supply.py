"""Sales within capacity, against parties that are drawn one by one."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import poisson

from drdp_tasks.model.load import filling
from drdp_tasks.model.supply import Supply
from drdp_tasks.optimisation.usage import Usage


def test_a_load_is_a_poisson_count_of_parties():
    couples, seats = np.array([0.01, 5, 17.5, 20, 24, 300]), np.full(6, 40.0)
    found = filling(2 * couples, np.full(6, 2.0), seats)
    counts = np.arange(1000)[:, None]
    assert found.sold == approx((poisson.pmf(counts, couples) * np.minimum(2 * counts, 40)).sum(0))
    assert found.stays_short == approx(poisson.cdf(19, couples))
    further = filling(2 * couples * np.exp(1e-6), np.full(6, 2.0), seats)
    assert found.density == approx((found.stays_short - further.stays_short) / 1e-6, abs=1e-4)


def supply_of(trips, seats, rooms):
    """A trip is its flight, its first night and its nights. Three flights come first."""
    flight, first, nights = np.array(trips, np.int32).T
    usage = Usage(flight, 0 * flight - 1, 3 + first, 3 + first + nights, np.ones(len(trips)))
    available = np.array([*seats, *[rooms] * 14], float)
    part_of_trip = np.r_[np.ones(3), np.full(14, 1 / 7)]
    return Supply(usage, available, np.ones(17), part_of_trip, np.zeros(17), np.zeros(17))


def drawn(supply, demand, seasons=1000):
    """The mean sales, and the mean count of full resources."""
    rng, sold, full = np.random.default_rng(0), 0, 0
    needs = supply.usage.matrix(len(supply.available)).toarray().T
    for _ in range(seasons):
        left = supply.available.copy()
        for trip in rng.permutation(np.repeat(np.arange(len(demand)), rng.poisson(demand))):
            if (left >= needs[trip]).all():
                left -= needs[trip]
                sold += 1
        full += (left == 0).sum()
    return sold / seasons, full / seasons


@pytest.mark.parametrize(
    ("trips", "seats", "rooms", "demand"),
    [
        ([(0, 0, 7)], (99, 99, 99), 20, [20]),  # seven nights that fill together
        ([(0, 0, 7), (1, 0, 7)], (2, 99, 99), 30, [40, 15]),  # a full flight frees the rooms
        ([(0, 0, 7), (1, 7, 7), (0, 0, 14), (2, 3, 7)], (18, 9, 99), 20, [12, 8, 5, 4]),
    ],
)
def test_expected_sales_are_near_those_of_drawn_parties(trips, seats, rooms, demand):
    supply, demand = supply_of(trips, seats, rooms), np.array(demand, float)
    sales = demand * supply.served(supply.pressure_of(demand))
    assert sales.sum() == approx(drawn(supply, demand)[0], rel=0.03)
    assert (supply.load(sales) <= supply.available + 1e-6).all()


@pytest.mark.parametrize(
    ("days", "stays"), [([0], [7]), ([0, 3], [7, 14]), (range(7), [7, 14]), (range(7), [1, 2, 4])]
)
def test_a_hotel_sells_and_fills_about_as_drawn_parties_make_it(days, stays):
    """Eight weeks of arrivals on those weekdays, whose demand just fits its 15 rooms."""
    first, nights = np.array([(7 * w + d, n) for w in range(8) for d in days for n in stays]).T
    usage, ones = (
        Usage(0 * first - 1, 0 * first - 1, first, first + nights, 1.0 * nights**0),
        np.ones(70),
    )
    guests = usage.load(usage.rooms, 70)
    part_of_trip = (guests + 1e-9) / (usage.load(1.0 * nights, 70) + 1e-9)
    supply = Supply(usage, 15 * ones, ones, part_of_trip, 0 * ones, 0 * ones)
    demand = usage.rooms * 15 / guests.max()
    pressure, (sold, full) = supply.pressure_of(demand), drawn(supply, demand, seasons=200)
    assert demand @ supply.served(pressure) == approx(sold, rel=0.04)
    assert supply.chance_of_filling(pressure.has_room).sum() == approx(full, rel=0.25)
