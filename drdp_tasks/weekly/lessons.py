"""What the price tests teach, beside the elasticities: for the night, and as tables for people."""

from typing import Self

import pyarrow as pa
from pydantic import Field

from drdp_tasks.workspace.records import Saved
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import Settings

NUMBER = pa.float64()
PRICE_TESTS = pa.schema({
    "region": pa.string(), "weeks": pa.int64(), "bookings": pa.int64(), "from_tests": NUMBER,
    "from_tests_error": NUMBER, "elasticity": NUMBER, "std_error": NUMBER, "cost": NUMBER,
    "cost_percent": NUMBER, "next_size": NUMBER,
})  # fmt: skip
SENSITIVITIES = pa.schema(
    {"what": pa.string(), "estimate": NUMBER, "std_error": NUMBER, "assumed_before": NUMBER}
)


class Lessons(Saved, frozen=True):
    """The defaults are for before any test."""

    FILE = "lessons"

    # The factor on an elasticity: off the peak and in it, by early and late.
    sensitivity: list[list[float]] = Field(default=[[1, 1], [1, 1]])
    to_next_weeks: float = 0  # how much more a week loses when it alone gets dearer
    # By region: how much of `price_tests.size` is still worth its cost.
    share_of_size: dict[str, float] = Field(default={})
    # By region: the factor on its elasticities for their error.
    caution: dict[str, float] = Field(default={})

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls.read(run) if cls.is_in(run) else cls()

    def test_size(self, settings: Settings, region: str) -> float:
        is_on = settings.region(region).price_tests and settings.is_live(region)
        return settings.price_tests.size * self.share_of_size.get(region, 1) * is_on
