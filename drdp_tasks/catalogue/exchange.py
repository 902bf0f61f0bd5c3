"""Exchange rates: which can be trusted, the latest of each currency, and the brochure's."""

import math
from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from drdp_tasks.feeds.currencies import EURO, usual_currency
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.settings import Settings

FRESH_DAYS = 7  # the ECB's longest pause is five, at Easter
LARGEST_MOVE = 3  # times the rate before. A devaluation can more than double it
SMALLEST_FLIP = 1.05  # nearer to the rate before, a rate cannot be told from its inverse
CURRENCIES = pa.schema({
    "currency": pa.string(), "brochure_rate": pa.float64(), "latest_rate": pa.float64(),
    "is_ours": pa.bool_(),
})  # fmt: skip
EXCHANGE_DAYS = pa.schema({"currency": pa.string(), "day": pa.date32(), "rate": pa.float64()})


@dataclass(frozen=True)
class Rate:
    day: date
    rate: float
    file: str
    loaded_on: date
    stands: bool  # else it has been corrected

    def __str__(self) -> str:
        return f"{self.rate:g} of {self.day}"


@dataclass(frozen=True)
class Currency:
    code: str
    brochure: float
    fixed_from: Rate | None  # unless the settings give the brochure's rate
    sound: list[Rate]  # by day
    doubted: str | None  # in words: a rate that is later than those
    is_in_use: bool

    @property
    def latest(self) -> float:
        return self.sound[-1].rate if self.sound else self.brochure

    def age_in_days(self, as_of: date) -> int:
        return (as_of - self.sound[-1].day).days if self.sound else 0

    def in_words(self) -> str:
        latest = f"the rate {self.sound[-1]}" if self.sound else "the same rate"
        brochure = f"the rate {self.fixed_from}" if self.fixed_from else f"{self.brochure:g}"
        return (
            f"For {self.code}, the base price stays at {brochure}, and the cost goes by {latest}."
        )

    def by_day(self) -> list[tuple[date, float]]:
        """The first rate counts for the days before it too."""
        first = self.sound[0].rate if self.sound else self.brochure
        return [(date.min, first), *((each.day, each.rate) for each in self.sound[1:])]


@dataclass(frozen=True)
class Exchange:
    ours: str | None
    is_assumed: bool  # no setting or file says which is ours, though contracts name currencies
    foreign: list[Currency]  # that contracts name, and that have a rate

    def warnings(self, as_of: date) -> list[str]:
        told = []
        if self.is_assumed:
            taken = f"Prices are taken to be in {self.ours}." if self.ours else "Yours is unknown."
            told.append(f"Contracts name currencies, but input.currency is not set. {taken}")
        for each in (each for each in self.foreign if each.is_in_use):
            counts = f"Costs in {each.code} go by {each.latest:g}"
            if each.doubted:
                told.append(f"{each.doubted} {counts} instead. {_if_it_is_right(each)}")
            elif each.age_in_days(as_of) > FRESH_DAYS:
                told.append(f"{counts}, a stale exchange rate of {each.sound[-1].day}.")
            elif not each.sound:
                told.append(f"{counts}, the brochure's rate, since exchange_rates has none.")
        return told

    def fixed_rates(self) -> list[str]:
        return [
            f"Base prices in {each.code} go by the exchange rate {each.fixed_from}, which stays "
            "fixed. catalogue.brochure_rates sets another."
            for each in self.foreign
            if each.fixed_from and each.is_in_use
        ]

    def too_old(self, as_of: date, most_days: int) -> list[str]:
        return [
            f"The exchange rate of {each.code} is stale: the latest that counts is "
            f"{each.sound[-1]} (catalogue.max_exchange_age_days). Load a newer one."
            for each in self.foreign
            if each.is_in_use and each.age_in_days(as_of) > most_days
        ]


def read_exchange(db: Database, settings: Settings, as_of: date) -> Exchange:
    """Also makes the tables `currencies` and `exchange_days`, in which '' is ours too."""
    needed = db.records(sql("catalogue/currencies_needed"))
    known = usual_currency(db, settings.input.currency, None) if needed else None
    lists_euro = "SELECT EXISTS (FROM exchange_rates WHERE currency = $euro AND rate != 1)"
    ours = known or (None if needed and db.value(lists_euro, euro=EURO) else EURO)
    found = (_currency(db, settings, as_of, **row) for row in needed if row["currency"] != ours)
    foreign = [each for each in found if each]

    own_codes = ["", *filter(None, [ours])]
    currencies = [(code, 1.0, 1.0, True) for code in own_codes]
    currencies += [(each.code, each.brochure, each.latest, False) for each in foreign]
    days = [(code, date.min, 1.0) for code in own_codes]
    days += [(each.code, *day_and_rate) for each in foreign for day_and_rate in each.by_day()]
    db.attach("currencies", pa.table([*zip(*currencies, strict=True)], schema=CURRENCIES))
    db.attach("exchange_days", pa.table([*zip(*days, strict=True)], schema=EXCHANGE_DAYS))
    return Exchange(ours, not known and any(row["is_in_use"] for row in needed), foreign)


def _currency(
    db: Database,
    settings: Settings,
    as_of: date,
    currency: str,
    first_loaded_on: date,
    is_in_use: bool,
) -> Currency | None:
    loaded = [Rate(*row) for row in db.run(sql("catalogue/loaded_rates"), currency=currency)]
    brochure, fixed_from = settings.catalogue.brochure_rates.get(currency), None
    if not brochure:
        if not loaded:
            return None
        fixed_from = _first_needed(loaded, first_loaded_on)
        brochure = fixed_from.rate

    standing = [each for each in loaded if each.stands]
    # Today's file may be all that a first night has, though its as-of day is yesterday.
    known = [each for each in standing if each.day <= as_of] or standing[:1]
    sound, doubted = _screened(known, brochure)
    slip = None
    if doubted:
        before = sound[-1].rate if sound else brochure
        slip = f"The {currency} rate {doubted} in {doubted.file} {_slip(doubted.rate, before)}."
    return Currency(currency, brochure, fixed_from, sound, slip, is_in_use)


def _first_needed(loaded: list[Rate], contract_loaded_on: date) -> Rate:
    """The latest sound rate of the first day on which there were both a contract and a rate.

    Only the correction of a slip in that very rate moves it.
    """
    day = max(contract_loaded_on, min(each.loaded_on for each in loaded))
    last_word = {each.day: each for each in loaded if each.loaded_on <= day}
    rates = list(last_word.values())
    recent = ([each for each in rates if each.day <= day] or rates[:1])[-3:]
    middle = sorted(each.rate for each in recent)[len(recent) // 2] if len(recent) == 3 else None
    fixed = _screened(recent, middle or recent[0].rate)[0][-1]
    mended = (each for each in loaded if each.day == fixed.day and each.stands)
    return next((each for each in mended if _slip(fixed.rate, each.rate)), fixed)


def _screened(rates: list[Rate], anchor: float) -> tuple[list[Rate], Rate | None]:
    """Those that fit the sound one before or else the anchor, and the last if it does neither."""
    sound: list[Rate] = []
    for each in rates:
        before = sound[-1].rate if sound else anchor
        is_flipped = _is_upside_down(each.rate, before) and not _is_near(each.rate, anchor)
        if not is_flipped and not (_slip(each.rate, before) and _slip(each.rate, anchor)):
            sound.append(each)
    return sound, rates[-1] if rates and rates[-1] not in sound[-1:] else None


def _slip(rate: float, before: float) -> str | None:
    if _is_upside_down(rate, before):
        return f"looks upside down, after {before:g}: it must be its units for one of yours"
    if not 1 / LARGEST_MOVE < rate / before < LARGEST_MOVE:
        return f"is {rate / before:.3g} times the {before:g} before it"
    return None


def _is_upside_down(rate: float, before: float) -> bool:
    move, move_if_flipped = abs(math.log(rate / before)), abs(math.log(rate * before))
    return not _is_near(rate, before) and move_if_flipped < move / 3


def _is_near(rate: float, other: float) -> bool:
    return 1 / SMALLEST_FLIP < rate / other < SMALLEST_FLIP


def _if_it_is_right(currency: Currency) -> str:
    return f"If it is right, set catalogue.brochure_rates.{currency.code} near it."
