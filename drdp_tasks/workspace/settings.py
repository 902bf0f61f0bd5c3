"""Every number that a user may want to change, with its unit, default and meaning."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from croniter import croniter
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_serializer,
    field_validator,
    model_validator,
)

from drdp_tasks.common import machine
from drdp_tasks.common.names import fold
from drdp_tasks.errors import UsageError

# The short names of our own classes. A setting can also give the address of any other.
POLICIES = {
    "drdp": "drdp_tasks.pricing.policies.drdp:Drdp",
    "drdp-classic": "drdp_tasks.pricing.thesis.classic:Classic",
    "irdp": "drdp_tasks.pricing.thesis.irdp:Irdp",
    "base": "drdp_tasks.pricing.policies.base:BasePrices",
}
FORECASTERS = {"seasonal": "drdp_tasks.forecasting.seasonal:SeasonalForecaster"}

Solver = Literal["auto", "highs", "glpk", "bid-price"]
FeedName = Literal[
    "products", "flights", "rooms", "bookings", "market", "sales", "events", "demand", "own_prices",
    "overrides", "hotels", "rates", "offers", "markups", "exchange_rates", "party_rules",
]  # fmt: skip
RolloutMode = Literal["live", "shadow"]
Share = Annotated[float, Field(ge=0, le=1)]
Chance = Annotated[float, Field(gt=0, lt=1)]
DaysAhead = Annotated[int, Field(ge=0, le=3650, strict=False)]  # the key of a table is text
Gap = Annotated[float, Field(ge=0.01, le=5)]
Discount = Annotated[float, Field(ge=0, lt=1)]
Currency = Annotated[str, Field(pattern="^[A-Z]{3}$")]
Day = Annotated[date, Field(strict=False)]

ALWAYS_FULL_LISTS = (
    "overrides", "events", "demand", "own_prices", "hotels", "rates", "offers", "markups",
    "party_rules",
)  # fmt: skip
USUAL_TEST_SIZE = 0.04  # of price tests, in a new workspace
ASSUMED_ELASTICITY = -4.0  # that of a 25% margin, for a region whose margins are unknown


def _name_or_address(value: str, names: Mapping[str, str]) -> str:
    if value not in names and not re.fullmatch(r".+:\w+", value):
        raise ValueError(f"not {', '.join(names)}, or a class of your own as file.py:Class")
    return value


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class Input(Section):
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read 01-02-2026. An odd date in the other order is refused."""
    decimal_mark: Literal[".", ","] | None = None
    """How to read 1.299. An odd number with the other mark is refused."""
    currency: Currency | None = None
    """Yours, such as `EUR`. Only contracts may be in another. By default the first in a file."""
    encoding: str = "cp1252"
    """The code page of text files that are neither UTF-8 nor UTF-16."""
    columns: dict[FeedName, dict[str, str]] = {}
    """Your own column names, by feed: `bookings = { booked_on = "Boekdatum" }`."""
    ignore: dict[FeedName, list[str]] = {}
    """Optional columns that mean something else to you, by feed: `rooms = ["guaranteed"]`."""
    override_notes: list[str] = []
    """Columns of your overrides files that hold only notes, and so may be set aside."""
    files: dict[FeedName, list[str]] = {}
    """More files of a feed, by their names in the inbox: `bookings = ["export_*.csv"]`."""
    add_up: list[Literal["bookings", "rooms", "flights"]] = []
    """Feeds in which the rows of one file with the same key are parts of one whole."""
    full_lists: list[FeedName] = []
    """Feeds whose latest file is complete, so that what it leaves out has ended."""
    cancelled_statuses: list[str] = []
    """More words in a booking's `status` that mean cancelled."""
    booked_statuses: list[str] = []
    """More words in a booking's `status` that mean sold."""
    mapping_seconds: PositiveFloat = 120
    """Most that a mapping may take for one file. Its memory is `runtime.database_memory_gb`."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "".encode(name)
        except LookupError:
            raise ValueError("not a known encoding, such as cp1252 or cp1250") from None
        return name


class Source(Section):
    url: Annotated[str | None, Field(repr=False)] = None
    """A SQLAlchemy URL. `${NAME}` is filled in from the environment, as for a password."""
    connection: str | None = None
    """An Airflow connection, in place of `url`."""
    query: str
    """Gives the feed's rows. With `:since`, only those that have changed from that day on."""
    overlap_days: NonNegativeInt = 1
    """`:since` is this many days before the as-of day of the last pull."""
    timeout_seconds: PositiveFloat = 120
    """Most that the database may keep silent."""

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.url is None) == (self.connection is None):
            raise ValueError("give either url or connection")
        return self

    @field_serializer("url")
    def _without_secrets(self, url: str | None) -> str | None:
        """Every run stores its settings."""
        return url and re.sub(r"\?.*", "?***", re.sub(r"(?s)(://[^:/]*:).*@", r"\1***@", url))

    @property
    def is_incremental(self) -> bool:
        return bool(re.search(r"(?<![:\w\\]):since\b", self.query))


class Catalogue(Section):
    nights: Annotated[list[Annotated[int, Field(ge=1, le=366)]], Field(min_length=1)] = [7, 14]
    """The stays that are built from contracts."""
    brochure_rates: dict[Currency, PositiveFloat] = {}
    """Exchange rates for base prices: `{ TRY = 50 }`. Else each is fixed when first needed."""
    max_exchange_age_days: PositiveInt = 45
    """Hold the night when an exchange rate that is needed is older. After a week it is named."""
    suspect_factor: Annotated[float, Field(gt=1)] = 20
    """Build nothing on a night's rate or a seat's cost that is this many times off the usual."""
    max_products: PositiveInt = 50_000_000
    """Contracts that would give more are refused."""


class Estimation(Section):
    window_weeks: PositiveInt = 182
    """Finished weeks that the regression looks back on."""
    remedies: bool = True
    """Act on the diagnostics and shrink weak estimates. False gives plain least squares."""
    min_weeks: Annotated[int, Field(ge=8)] = 20
    """A region with fewer usable weeks is priced on its margins."""
    recent_weeks: PositiveInt = 13
    """Weeks whose average prices count as recent."""
    elasticity: Literal["recent", "simulated"] = "recent"
    """Which elasticity prices: the one at recent prices, or the simulated one."""
    draws: NonNegativeInt = 5000
    """Weeks drawn for the simulated elasticity. 0 skips it, and the distribution fits."""
    seed: NonNegativeInt = 0
    """Seed of those draws."""
    prior_spread: PositiveFloat = 0.5
    """How far an elasticity may be from what margins imply, as a share. Less shrinks harder."""
    jump_warning: PositiveFloat = 0.3
    """Warn when an elasticity differs from the estimate before by this share."""
    stale_market_weeks: PositiveInt = 3
    """Warn when the market feed is more weeks behind than this."""


class Correction(Section):
    factor: NonNegativeFloat
    """Multiplies the forecast."""
    region: str | None = None
    """Only this region."""
    accommodation: str | None = None
    """Only this hotel."""
    first_start: Day | None = None
    """Only products that start on or after this day."""
    last_start: Day | None = None
    """Only products that start on or before this day."""


class Forecast(Section):
    forecaster: str = "seasonal"
    """What forecasts demand: `seasonal`, or a class of your own as `file.py:Class`."""
    history_years: Annotated[int, Field(ge=1, le=10)] = 3
    """Years of departures that the forecast learns from."""
    corrections: list[Correction] = []
    """Factors on demand for events that no history shows. Those that overlap multiply."""

    @field_validator("forecaster")
    @classmethod
    def _known_forecaster(cls, name: str) -> str:
        return _name_or_address(name, FORECASTERS)


class Capacity(Section):
    overbooking: Share = 0.0
    """Seats and rooms that may be sold beyond the contract, as a share of it."""
    theta: Chance = 0.5
    """Accepted chance that a region's demand exceeds its capacity. 0.5 keeps no buffer."""
    zeta: Chance = 0.5
    """Accepted chance that demand exceeds a flight or room night. 0.5 keeps no buffer."""


class Pricing(Section):
    policy: str = "drdp"
    """`drdp`, `drdp-classic`, `irdp`, `base`, or a class of your own as `file.py:Class`."""
    solver: Solver = "auto"
    """What solves the LP of the product prices. `highs` and `glpk` make `drdp` end with one too."""
    period_days: list[PositiveInt] = []
    """Lengths of the booking periods before the last: `[14, 28]` plans three."""
    ladder_step: Annotated[float, Field(ge=0.005, le=1)] = 0.05
    """Distance between candidate prices on a straight line, as a share of base price."""
    region_step: Annotated[float, Field(ge=0.005, le=1)] = 0.025
    """Distance between a region's price levels, as a share of its base index."""
    curved_demand: bool = True
    """Under `drdp`, demand falls along an exponential curve, unless its elasticity is pinned."""
    sell_out_risk: bool = True
    """Under `drdp`, a seat or room that may sell out has a bid price, not only one that will."""
    equal_weights: bool = False
    """Under `drdp-classic`, weigh all products alike in the price index."""
    steadiness: Share = 0.0
    """Keep last night's price if it earns less by at most this share of base price a passenger."""
    gap: Annotated[float, Field(ge=1e-8, lt=1)] = 1e-4
    """A solve ends when at most this share of the profit is left to gain."""
    time_limit_seconds: PositiveFloat = 600
    """Most that one solve of product prices may take."""
    region_time_limit_seconds: PositiveFloat = 30
    """Most that the choice of region prices may take."""

    @field_validator("policy")
    @classmethod
    def _known_policy(cls, name: str) -> str:
        return _name_or_address(name, POLICIES)


class PriceTests(Section):
    size: Annotated[float, Field(ge=0, le=0.15)] = 0.0
    """Under `drdp`, how far a test moves prices up or down, as a share of base price. 0 is off."""
    seed: NonNegativeInt = 0
    """Of the lots. Whoever knows it can tell the next ones."""


class Rollout(Section):
    mode: RolloutMode = "live"
    """`live` publishes drdp's prices. `shadow` only recommends them, and lists your own."""
    holdout: Annotated[float, Field(ge=0, le=0.9)] = 0.0
    """Share of the weeks of departure that keep your own prices. A change starts a new trial."""
    seed: NonNegativeInt = 0
    """Of the holdout's lots. A change starts a new trial."""


class Guardrails(Section):
    max_step: NonNegativeFloat = 0.10
    """Most that a price moves in one night, as a share of base price."""
    min_margin: Annotated[float, Field(ge=-1)] = 0.0
    """Least margin, as a share of cost."""
    max_discount: Discount = 0.15
    """Bottom of the ladder's band, as a share below base price."""
    max_markup: Annotated[float, Field(ge=0, le=5)] = 0.25
    """Top of the ladder's band, as a share above base price."""
    round_to: Annotated[float, Field(ge=0.01)] = 0.01
    """Prices are multiples of this: 1 gives whole units."""
    ending: NonNegativeFloat | None = None
    """Prices end in this instead: 9 gives 489 and 499, 0.99 gives 489.99."""
    min_change: Share = 0.04
    """A smaller change waits, as a share of base price."""
    hold_days: Annotated[int, Field(ge=0, le=365)] = 3
    """Days that a new price stands, unless a limit, an override or scarcity moves it."""
    room_order: bool = True
    """On one trip, a room type or board with a higher base price is never cheaper."""
    stay_order: bool = True
    """From one departure, a longer stay with a higher base price costs more."""
    max_gap: Gap | None = None
    """Most that price over base may differ between departures of one stay, up to 7 days apart."""
    early_discounts: dict[DaysAhead, Discount] = Field(default={})
    """`max_discount` while departure is more than so many days off: `{ 180 = 0.05, 60 = 0.1 }`."""


class Region(Section):
    mode: RolloutMode | None = None
    """As under `rollout`."""
    elasticity: Annotated[float, Field(lt=0)] | None = None
    """Pins the region's price elasticity."""
    price_tests: bool = True
    """False keeps the region out of the price tests."""
    max_step: NonNegativeFloat | None = None
    """As under `guardrails`."""
    min_margin: Annotated[float, Field(ge=-1)] | None = None
    """As under `guardrails`."""
    max_discount: Discount | None = None
    """As under `guardrails`."""
    max_markup: Annotated[float, Field(ge=0, le=5)] | None = None
    """As under `guardrails`."""
    round_to: Annotated[float, Field(ge=0.01)] | None = None
    """As under `guardrails`."""
    ending: NonNegativeFloat | None = None
    """As under `guardrails`."""
    min_change: Share | None = None
    """As under `guardrails`."""
    hold_days: Annotated[int, Field(ge=0, le=365)] | None = None
    """As under `guardrails`."""
    max_gap: Gap | None = None
    """As under `guardrails`."""
    early_discounts: dict[DaysAhead, Discount] | None = None
    """As under `guardrails`."""


class Checks(Section):
    stale_days: NonNegativeInt = 3
    """Hold after more days than this without a booking, unless the time of year is that quiet."""
    min_expected_bookings: PositiveFloat = 20
    """A silence or a dip counts only where at least this many bookings were to be expected."""
    min_volume: Share = 0.25
    """Hold when the last week has less than this share of the usual bookings."""
    min_file_share: Share = 0.7
    """Hold when a full export of bookings has less than this share of the rows of the last."""
    max_refused: Share = 0.05
    """Hold when more than this share of a new file's rows is refused."""
    max_average_move: PositiveFloat = 0.12
    """Hold when the average price, overall or of a region, moves by more than this share."""
    max_vanished: Share = 0.2
    """Hold when more than this share of the products on sale vanishes or turns suspect."""
    max_ended_bookings: Share = 0.1
    """Hold when a full list leaves out more than this share of the bookings still to depart."""
    max_paid_factor: Annotated[float, Field(gt=1)] = 1.6
    """Hold when most of a stretch of new bookings paid this many times more or less than base."""
    max_sold_out: Share = 0.3
    """Hold when more than this share of the products on sale sells out at once."""
    max_shortfall: Share = 0.15
    """Alert and step back when raised prices sell this share less than expected. 1 is off."""
    max_gap: PositiveFloat = 1e-3
    """Hold when a solve leaves more than this share to gain, and more than `pricing.gap`."""
    min_count: PositiveInt = 5
    """Fewer rows or products than this fail no check."""
    suspect_factor: Annotated[float, Field(gt=1)] = 7
    """Close a product whose base price or cost is this many times off its like or last value."""


class Publishing(Section):
    format: Literal["parquet", "csv"] = "parquet"
    """Of the published files."""
    with_reasons: bool = True
    """False leaves the column `reason` out of them, since it is not written for customers."""
    always_approve: bool = False
    """Hold every night until someone approves it."""
    deliver_to: str | None = None
    """A folder, or an `s3://` or `sftp://` address, that gets a copy of each publication."""
    compare_destination: bool = True
    """Send again what `deliver_to` has lost. False where the website takes the files away."""
    delivery_timeout_seconds: PositiveFloat = 30
    """Most that it may keep silent, or take for 10 MB."""
    connection: str | None = None
    """The Airflow connection with the credentials for `deliver_to`."""
    webhook_connection: str | None = None
    """The Airflow connection with the webhook's address, in place of `DRDP_WEBHOOK_URL`."""
    alert_format: Literal["slack", "teams", "google-chat", "json"] | None = None
    """The form of alerts. By default the host of `DRDP_ALERT_URL` tells, and else it is `json`."""
    webhook_timeout_seconds: PositiveFloat = 10
    """Most that one call of a webhook may take, from connecting to the answer."""
    webhook_tries: PositiveInt = 4
    """Calls of a webhook before it counts as failed."""

    @field_validator("deliver_to")
    @classmethod
    def _no_password(cls, address: str | None) -> str | None:
        # Not a ValueError, whose message would repeat the address.
        if address and re.search(r"://[^/]*:[^/]*@", address):
            raise UsageError(
                "publishing.deliver_to holds a password, which would be stored with every run. "
                "Put credentials in the environment or in an Airflow connection."
            )
        return address


class Schedule(Section):
    nightly: str = "30 2 * * *"
    """When the nightly DAG runs, in cron form and the workspace's time zone."""
    weekly: str = "30 1 * * 1"
    """When the weekly DAG runs."""
    late_after_minutes: PositiveFloat = 120
    """Alert when a night has not ended this long after it was due or began."""
    retry_seconds: PositiveFloat = 60
    """Between the tries of a task."""
    approval_hours: PositiveFloat = 20
    """How long Airflow's approval step waits."""

    @field_validator("nightly", "weekly")
    @classmethod
    def _is_cron(cls, schedule: str) -> str:
        if not croniter.is_valid(schedule):
            raise ValueError('not in cron form, such as "30 2 * * *"')
        return schedule


class Retention(Section):
    nights: PositiveInt = 7
    """Latest nights that keep their tables of products and resources. Summaries stay."""
    publications: Annotated[int, Field(ge=2)] = 7
    """Latest publications, and days of plans, that keep their full list. The history stays."""
    airflow_days: PositiveInt = 30
    """Days for which `drdp up` keeps Airflow's logs and its records of runs."""


class Runtime(Section):
    threads: PositiveInt | None = None
    """Cores to use. By default all that the machine or container allows."""
    database_memory_gb: PositiveFloat = 4
    """Memory for DuckDB, which spills to disk beyond it. At most half a container's limit."""
    lock_wait_seconds: NonNegativeFloat = 600
    """How long a stage waits for its turn at the warehouse or the publication."""

    @property
    def cores(self) -> int:
        return self.threads or machine.cores()

    @property
    def database_gb(self) -> float:
        return min(self.database_memory_gb, machine.memory_gb() / 2)


class Settings(Section):
    timezone: str = "Europe/Amsterdam"
    """Decides when a day ends, and when the DAGs run."""
    synthetic: bool = False
    """Labels every result as coming from made-up data."""
    rollout: Rollout = Rollout()
    input: Input = Input()
    sources: dict[FeedName, Source] = {}
    catalogue: Catalogue = Catalogue()
    estimation: Estimation = Estimation()
    forecast: Forecast = Forecast()
    capacity: Capacity = Capacity()
    pricing: Pricing = Pricing()
    price_tests: PriceTests = PriceTests()
    guardrails: Guardrails = Guardrails()
    regions: dict[str, Region] = {}
    checks: Checks = Checks()
    publishing: Publishing = Publishing()
    schedule: Schedule = Schedule()
    retention: Retention = Retention()
    runtime: Runtime = Runtime()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("not a known time zone, such as Europe/Amsterdam") from None
        return name

    @model_validator(mode="after")
    def _simulation_has_draws(self) -> Self:
        if self.estimation.elasticity == "simulated" and not self.estimation.draws:
            raise ValueError('estimation.elasticity = "simulated" needs estimation.draws above 0')
        return self

    @model_validator(mode="after")
    def _sources_give_what_is_needed(self) -> Self:
        for feed, source in self.sources.items():
            is_full = feed in (*self.input.full_lists, *ALWAYS_FULL_LISTS)
            if is_full and source.is_incremental:
                raise ValueError(f"sources.{feed} must give a full list, so it cannot use :since")
            has_subquery = source.query.lower().count("select") > 1
            if feed in self.input.add_up and source.is_incremental and not has_subquery:
                raise ValueError(
                    f"with input.add_up, sources.{feed} must give all rows of a key of which one "
                    "has changed: WHERE id IN (SELECT id FROM ... WHERE changed >= :since)"
                )
        return self

    @property
    def use_own_code(self) -> bool:
        return self.pricing.policy not in POLICIES or self.forecast.forecaster not in FORECASTERS

    def region(self, name: str) -> Region:
        matches = (own for key, own in self.regions.items() if fold(key) == fold(name))
        return next(matches, Region())

    def is_live(self, region: str) -> bool:
        return (self.region(region).mode or self.rollout.mode) == "live"

    def guardrails_of(self, region: str) -> Guardrails:
        own = self.region(region).model_dump(
            exclude_none=True, include=set(Guardrails.model_fields)
        )
        if "round_to" in own:
            own.setdefault("ending", None)
        return self.guardrails.model_copy(update=own)
