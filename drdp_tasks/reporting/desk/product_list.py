"""Finding a night's products, one network at a time and with only the columns that it needs."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drdp_tasks.common.arrays import Flags, Floats, Ints, array_of
from drdp_tasks.common.names import fold
from drdp_tasks.errors import UsageError
from drdp_tasks.overrides import reach, register
from drdp_tasks.overrides.promoted import added
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.overrides.terms import SCOPE, Terms
from drdp_tasks.reporting.as_on_sale import AsOnSale
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.warehouse.copies import ensure_register
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.runs import Run

NAMES = ("region", "accommodation", "room_type", "flight_id")
STATUSES = {"open": "On sale", "sold_out": "Sold out", "closed": "Closed"}


@dataclass(frozen=True)
class Word:
    text: str
    is_whole_number: bool  # the 1 of "Hotel 1", which would else be in half of all ids

    def is_in(self, name: str) -> bool:
        if self.is_whole_number:
            return self.text in re.findall(r"\d+", name)
        return _plain(self.text) in _plain(name)

    def is_in_ids(self, lower_ids: pa.Array) -> pa.Array:
        if self.is_whole_number:
            return pc.match_substring_regex(lower_ids, rf"(^|\D)0*{self.text}(\D|$)")
        return pc.match_substring(lower_ids, self.text.lower())


@dataclass(frozen=True)
class Filter:
    q: str = ""  # words, each of which is in the id, region, hotel or room type
    region: str | None = None
    accommodation: str | None = None
    room_type: str | None = None
    flight_id: str | None = None
    product_id: str | None = None
    first_start: date | None = None
    last_start: date | None = None
    status: str | None = None
    deals: str | None = None  # whether only those that are worth advertising
    more: Terms = field(default_factory=Terms)  # the other scopes that an override can have

    @classmethod
    def of(cls, visit: Visit) -> Self:
        scope = {name: visit.term(name) for name in SCOPE}
        own = {each.name: scope.pop(each.name) for each in fields(cls) if each.name in scope}
        status, deals = (visit.text(name) or None for name in ("status", "deals"))
        return cls(visit.text("q"), status=status, deals=deals, more=Terms(**scope), **own)

    @property
    def words(self) -> list[Word]:
        texts = [text for each in self.q.split() if (text := each.strip('"'))]
        return [Word(text, len(texts) > 1 and text.isascii() and text.isdigit()) for text in texts]

    @property
    def given(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if value and name != "more"}
        return own | self.more.given


class NetworkList:
    """Its tables `products` and `prices` have the same rows, and number those of `bid_prices`."""

    def __init__(self, part: NetworkPart, now: AsOnSale) -> None:
        self.part, self.now = part, now
        self._columns: dict[tuple[str, str], pa.Array] = {}

    def column(self, table: str, name: str) -> pa.Array:
        if (table, name) not in self._columns:
            if table == "products":
                rows = self.part.product_columns([name])
            elif table == "prices":
                rows = parquet.read(self.now.prices / self._file(table).name, [name])
            else:
                rows = self.part.read(table, [name])
            self._columns[table, name] = rows[name].combine_chunks()
        return self._columns[table, name]

    def numbers(self, name: str) -> Any:
        return self.column("products", name).to_numpy(zero_copy_only=False)

    def names(self, name: str) -> pa.DictionaryArray:
        """By resource, or for `region` by its number."""
        if name == "region":
            return pa.array(self.part.known.regions).dictionary_encode()
        file = self._file("bid_prices")
        return _resource_names(file, name, file.stat().st_mtime)

    @cached_property
    def room(self) -> Ints:
        """Each product's first room night, or −1."""
        first = self.numbers("first_night")
        return np.where(self.numbers("end_night") > first, first, -1)

    @cached_property
    def status(self) -> pa.Array:
        status = self.column("prices", "status").cast("string")
        if not len(stopped := self.now.stopped):
            return status
        is_stopped = pc.is_in(self.column("prices", "product_id"), stopped["product_id"])
        return pc.if_else(is_stopped, "closed", status)

    def has_name(self, name: str, fits: Callable[[str], bool]) -> Flags | None:
        """For each product. None, and quick, where no name fits."""
        own = self._fitting(name, fits)
        if not own.any():
            return None
        # One more, for the products that have no such thing.
        fitting = np.append(own, False)[self.names(name).indices.fill_null(-1).to_numpy()]
        fitting = np.append(fitting, False)
        if name == "flight_id":
            return np.array(fitting[self.numbers("outbound")] | fitting[self.numbers("inbound")])
        return np.array(fitting[self.numbers("region") if name == "region" else self.room])

    def words_in_names(self, wanted: Filter) -> int:
        return sum(
            any(self._fitting(name, word.is_in).any() for name in NAMES[:3])
            for word in wanted.words
        )

    def find(self, wanted: Filter) -> Ints:
        """The rows that fit, by their start. Those come first that fit by their names alone."""
        is_wanted, by_id = np.ones(1, bool), np.zeros(1, bool)
        for name in NAMES:
            if value := getattr(wanted, name):
                if (has := self.has_name(name, _is(value))) is None:
                    return np.array([], int)
                is_wanted = is_wanted & has
        if wanted.product_id:
            ids = self.column("prices", "product_id")
            is_wanted = is_wanted & np.array(pc.equal(ids, wanted.product_id))
        for word in wanted.words:
            in_name = np.zeros(1, bool)
            for name in NAMES[:3]:
                if (has := self.has_name(name, word.is_in)) is not None:
                    in_name = in_name | has
            if not in_name.all() and is_wanted.any():
                in_id = np.array(word.is_in_ids(self._lower_ids))
                is_wanted, by_id = is_wanted & (in_name | in_id), by_id | ~in_name
        if not is_wanted.any():
            return np.array([], int)

        lead, as_of = self.numbers("lead"), self.part.run.as_of
        first, last = wanted.first_start or date.min, wanted.last_start or date.max
        is_wanted = is_wanted & (lead >= (first - as_of).days) & (lead <= (last - as_of).days)
        if wanted.more.given:
            is_wanted &= self._is_within(wanted.more)
        if wanted.status:
            is_wanted &= np.array(pc.equal(self.status, wanted.status))
        rows = np.flatnonzero(is_wanted)
        keys = (lead[rows].astype(np.int16), np.broadcast_to(by_id, len(lead))[rows])
        return rows[np.lexsort(keys)]

    def rows(self, rows: Ints) -> pa.Table:
        def prices(name: str) -> pa.Array:
            return self.column("prices", name).take(rows)

        room = pa.array(self.room[rows], mask=self.room[rows] < 0)
        in_the_hotel = self.numbers("end_night") - self.numbers("first_night")
        table = pa.table({
            "product_id": prices("product_id").cast("string"),
            "region": self.names("region").take(self.numbers("region")[rows]).cast("string"),
            "accommodation": self.names("accommodation").take(room).cast("string"),
            "room_type": self.names("room_type").take(room).cast("string"),
            "start_date": np.datetime64(self.part.run.as_of) + self.numbers("lead")[rows],
            "nights": np.where(self.room < 0, self.numbers("nights"), in_the_hotel)[rows],
            **{name: prices(name) for name in ("base_price", "price")},
            **{name: prices(name).cast("string") for name in ("status", "reason")},
        })  # fmt: skip
        if (rollout := Rollout.of(self.part.run)).shadow or rollout.held_out:
            is_drdps = pc.equal(prices("arm").cast("string"), "drdp")
            regular = pa.array(added(array_of(table["price"]), -self._promotion_effect[rows]))
            table = table.append_column("regular_price", regular)
            recommended = pc.if_else(is_drdps, regular, prices("planned_price"))
            table = table.append_column("recommended", recommended)
        return self.now.with_stop_sales(table)

    def _is_within(self, scope: Terms) -> Flags:
        ensure_register(workspace := self.part.run.workspace)
        regions = [self.part.known.regions[region] for region in self.part.regions]
        ids = reach.products_within(scope, register.names_file(workspace), regions)
        return np.array(pc.is_in(self.column("prices", "product_id"), ids))

    @cached_property
    def _promotion_effect(self) -> Floats:
        if "promotion_effect" not in parquet.column_names(self._file("prices")):
            return np.zeros(len(self.room))  # in a night of an earlier version
        return array_of(self.column("prices", "promotion_effect"))

    @cached_property
    def _lower_ids(self) -> pa.Array:
        ids = self.column("prices", "product_id")
        is_plain = pc.all(pc.string_is_ascii(ids)).as_py()
        return pc.ascii_lower(ids) if is_plain else pc.utf8_lower(ids)

    def _fitting(self, name: str, fits: Callable[[str], bool]) -> Flags:
        """For each distinct name."""
        names = self.names(name).dictionary.to_pylist()
        is_ours = range(len(names)) if name != "region" else self.part.regions
        return np.array([at in is_ours and fits(each) for at, each in enumerate(names)], bool)

    def _file(self, table: str) -> Path:
        if not (file := self.part.run.path(self.part.name(table))).exists():
            raise UsageError(
                f"The products of {self.part.run.as_of} are no longer kept; see retention.nights."
            )
        return file


def networks_of(run: Run, wanted: Filter) -> Iterator[NetworkList]:
    """Those that may have such products, the likeliest first."""
    now, known = AsOnSale(run), Snapshot.read(run)
    parts = [
        part
        for part in known.parts
        if not wanted.region or any(_is(wanted.region)(known.regions[r]) for r in part.regions)
    ]
    parts.sort(key=lambda part: -NetworkList(part, now).words_in_names(wanted))
    return (NetworkList(part, now) for part in parts)


@lru_cache(maxsize=256)
def _resource_names(file: Path, name: str, _changed: float) -> pa.DictionaryArray:
    column = pq.ParquetFile(file, read_dictionary=[name]).read([name]).unify_dictionaries()[name]
    return column.combine_chunks()


def _is(value: str) -> Callable[[str], bool]:
    folded = fold(value)
    return lambda name: fold(name) == folded


@lru_cache(maxsize=2**16)
def _plain(text: str) -> str:
    """Without accents, so that turkiye finds Türkiye."""
    letters = unicodedata.normalize("NFKD", fold(text))
    return "".join(each for each in letters if not unicodedata.combining(each))
