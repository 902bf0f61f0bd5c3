"""However files are damaged, renamed or late, the website gets a safe list."""

import shutil
import tempfile
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
)

from drdp_tasks import nightly
from drdp_tasks.errors import UsageError
from drdp_tasks.publishing import overruling
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.warehouse.ingest import check_inbox, withdraw
from drdp_tasks.workspace.backup import back_up
from drdp_tasks.workspace.runs import results
from tests.publishing.histories import search_histories
from tests.support import Shop, pinned

FLOOR, CEILING, BROCHURE_PRICE = 440, 560, 400
GREECE, SPAIN = ({f"{initial}{week}" for week in range(16)} for initial in "GS")

# Each override that people may give, and the products that it covers.
OVERRIDES = {
    "fire": ({"region": "Greece", "closed": True}, GREECE),
    "flood": ({"accommodation": "Spain Inn", "closed": True}, SPAIN),
    "strike": ({"flight_id": "Spain home 12", "closed": True}, {"S12"}),
    "leak": ({"product_id": "G11", "closed": True}, {"G11"}),
    "brochure": ({"product_id": "S13", "price": BROCHURE_PRICE}, {"S13"}),
}
DAMAGE = {
    "no bytes": lambda text: "",
    "header only": lambda text: text.splitlines()[0] + "\n",
    "stray quote": lambda text: text.replace(",version", ',"version', 1),
    "cut short": lambda text: text[: text.rindex(",version") - 1],
    "misnamed flag": lambda text: text.replace("closed", "close", 1),
    "misnamed key": lambda text: text.replace("override_id", "id", 1),
    "error values": lambda text: text.replace("True", "#REF!").replace("400", "#N/A"),
}
some_overrides = st.frozensets(st.sampled_from(sorted(OVERRIDES)), min_size=1, max_size=3)


@dataclass
class Model:
    """What a person would say is in force."""

    saved: frozenset | None = None  # in a sound file that no run has loaded yet
    from_file: frozenset = frozenset()
    by_command: dict = field(default_factory=dict)  # from id to name
    gone_out: frozenset = frozenset()  # of those, what a website must have been told

    @property
    def in_force(self):
        return self.from_file | set(self.by_command.values())

    def load(self):
        self.from_file = self.from_file if self.saved is None else self.saved
        self.saved = None

    def publish(self):
        self.gone_out = self.in_force


def stopped_by(names):
    return {product for name in names - {"brochure"} for product in OVERRIDES[name][1]}


class Operator(RuleBasedStateMachine):
    def __init__(self, opened):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(dir=opened.root.parent))
        self.shop = opened.copy(self.folder / "shop")
        self.products = opened.products
        self.model, self.backed_up = Model(), None
        self.today = self.files = 0
        self.site, self.ids_seen, self.restored = self.read("prices"), [self.id], False

    def teardown(self):
        shutil.rmtree(self.folder)

    @property
    def id(self):
        return self.shop.manifest()["id"]

    def read(self, table):
        rows = self.shop.published(table)
        return {name: (row["price"], row["status"]) for name, row in rows.iterrows()}

    def overrides_text(self, names):
        self.files += 1
        columns = ["region", "accommodation", "flight_id", "product_id", "price", "closed"]
        lines = [",".join(["override_id", *columns, "reason"])]
        for name in sorted(names):
            cells = [str(OVERRIDES[name][0].get(column, "")) for column in columns]
            lines.append(",".join([name, *cells, f"version {self.files}"]))
        return "\n".join(lines) + "\n"

    def next_name(self, feed, late):
        self.files += 1
        return f"{feed}_{500 - self.files if late else 500 + self.files}.csv"

    @initialize(names=some_overrides)
    def begin_with_something_to_lose(self, names):
        """Else most histories would end before a stop-sale had gone out."""
        self.save_overrides(names | {"leak"})
        self.night(1, -1)

    @rule(names=some_overrides)
    def save_overrides(self, names):
        self.shop.write("overrides.csv", self.overrides_text(names))
        self.model.saved = names

    @rule()
    def remove_overrides(self):
        (self.shop.inbox / "overrides.csv").unlink(missing_ok=True)
        self.model.saved = frozenset()

    @precondition(lambda self: stopped_by(self.model.from_file))
    @rule(damage=st.sampled_from(sorted(DAMAGE)))
    def damage_overrides(self, damage):
        self.shop.write("overrides.csv", DAMAGE[damage](self.overrides_text(self.model.from_file)))
        self.model.saved = None

    @rule(names=some_overrides)
    def load_wrong_overrides_and_withdraw_them(self, names):
        self.shop.write("overrides.csv", self.overrides_text(names))
        self.shop.ingest(self.today)
        withdraw(self.shop.workspace(), "overrides.csv", False, "tester")
        self.model.saved = None

    @rule(column=st.sampled_from(["accommodation", "region"]), late=st.booleans())
    def rename(self, column, late):
        name = self.next_name("products", late)
        self.shop.write(name, [p | {column: f"{p[column]} {self.files}"} for p in self.products])
        rooms = (self.shop.inbox / "rooms.csv").read_text()
        self.shop.write(f"rooms_{self.files}.csv", rooms.replace(" Inn", f" Inn {self.files}"))

    @rule(seats=st.sampled_from([0, 13, 100, "#N/A"]), many=st.booleans(), late=st.booleans())
    def change_flights(self, seats, many, late):
        flights = [f"Greece out {week}" for week in (range(16) if many else [11])]
        rows = [{"flight_id": flight, "seats": seats} for flight in flights]
        self.shop.write(self.next_name("flights", late), rows)

    @rule(data=st.data())
    def withdraw_a_file(self, data):
        files = sorted(path.name for path in self.shop.inbox.glob("[pf]*_*.csv"))
        with suppress(UsageError):  # it is not loaded
            name = data.draw(st.sampled_from([*files, "bookings.csv"]))
            withdraw(self.shop.workspace(), name, data.draw(st.booleans()), "tester")

    @rule(name=st.sampled_from(sorted(OVERRIDES)))
    def add_by_command(self, name):
        # People use the names that products have today.
        terms = OVERRIDES[name][0]
        if name in ("fire", "flood") and list(self.shop.inbox.glob("products_*")):
            return
        self.model.by_command[self.shop.override(**terms)] = name
        self.model.publish()

    @precondition(lambda self: self.model.by_command)
    @rule(data=st.data())
    def end_by_command(self, data):
        override_id = data.draw(st.sampled_from(sorted(self.model.by_command)))
        overruling.end(self.shop.workspace(), override_id, "tester")
        del self.model.by_command[override_id]

    @rule(days=st.sampled_from([1, 1, 0, 7]), elasticity=st.sampled_from([-1, -9]))
    def night(self, days, elasticity, hold="false"):
        self.today += days
        night = self.shop.night(
            self.today, *pinned(elasticity), f"publishing.always_approve={hold}"
        )
        self.model.load()
        self.model.publish()
        if night.outcome == "published":
            self.nothing_else_is_overruled()

    @rule(elasticity=st.sampled_from([-1, -9]))
    def held_night(self, elasticity):
        self.night(1, elasticity, hold="true")

    @rule()
    def yesterday_again(self):
        night = self.shop.night(self.today - 1)
        self.model.load()
        if night.outcome != "outdated":
            self.model.publish()

    @rule(days=st.sampled_from([0, 30]))
    def ingest(self, days):
        self.shop.ingest(self.today + days)
        self.model.load()

    @rule(days=st.sampled_from([-3, 7]), mode=st.sampled_from(["dry-run", "replay"]))
    def look(self, days, mode):
        before = self.id
        check_inbox(self.shop.workspace(), self.shop.workspace().day_before())
        self.shop.night(self.today + days, mode=mode)
        assert self.id == before

    @rule()
    def approve(self):
        with suppress(UsageError):  # nothing is held
            nightly.approve(results(self.shop.workspace(), "nightly")[0], "tester")
            self.model.publish()

    @rule()
    def roll_back(self):
        with suppress(UsageError):  # there is nothing before
            roll_back(self.shop.workspace(), "tester")
            self.model.publish()

    @rule()
    def back_up_or_restore(self):
        if not self.backed_up:
            back_up(self.shop.workspace(), self.folder / "backup")
            self.backed_up = deepcopy(self.model)
            return
        shutil.rmtree(self.shop.root)
        (self.folder / "backup").rename(self.shop.root)
        self.model, self.backed_up, self.restored = self.backed_up, None, True

    def nothing_else_is_overruled(self):
        published = self.shop.published()
        stopped = published.index[published["reason"].str.contains("stop-sale")]
        # A stop-sale that came after its name was dropped may cover nothing, so this is one way.
        assert set(stopped) <= stopped_by(self.model.in_force)
        is_fixed = published.loc["S13", "price"] == BROCHURE_PRICE
        assert is_fixed == ("brochure" in self.model.in_force)

    @invariant()
    def no_product_under_a_stop_sale_is_open(self):
        self.model.gone_out &= self.model.in_force
        on_sale = {name for name, (_, status) in self.read("prices").items() if status == "open"}
        assert not on_sale & stopped_by(self.model.gone_out)

    @invariant()
    def no_price_is_outside_its_limits(self):
        for name, (price, _) in self.read("prices").items():
            assert FLOOR <= price <= CEILING or (name, price) == ("S13", BROCHURE_PRICE)

    @invariant()
    def changes_lead_from_the_previous_list_to_this_one(self):
        if self.id != self.ids_seen[-1]:
            if self.shop.manifest()["previous_id"] == self.ids_seen[-1]:
                changed = self.site | self.read("changes")
                self.site = {name: now for name, now in changed.items() if now[1] != "removed"}
            else:
                assert self.restored
                self.site = self.read("prices")
            self.ids_seen.append(self.id)
        self.restored = False
        assert self.site == self.read("prices")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("histories") / "opened")
    shop.stock(min_price=FLOOR, max_price=CEILING).night()
    return shop


@pytest.mark.slow
def test_no_history_puts_a_wrong_list_on_sale(opened):
    search_histories(lambda: Operator(opened), histories=6)
