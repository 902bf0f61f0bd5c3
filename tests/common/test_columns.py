from dataclasses import dataclass

import pyarrow as pa

from drdp_tasks.common.arrays import Floats
from drdp_tasks.common.columns import Columns, Texts, for_old_runs


@dataclass(frozen=True)
class Trips(Columns):
    name: Texts
    price: Floats
    stars: Floats = for_old_runs(3.0)


def test_columns_are_found_by_name_and_an_old_table_gets_the_default():
    trips = Trips.from_table(pa.table({"price": [1.0, 2.0], "other": [0, 0], "name": ["a", "b"]}))
    assert trips.name.to_pylist() == ["a", "b"]
    assert (trips.price.tolist(), trips.stars.tolist()) == ([1, 2], [3, 3])
