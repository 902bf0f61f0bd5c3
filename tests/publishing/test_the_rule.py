"""After any history, the list on sale is a plan with this moment's overrides and availability."""

import shutil
import tempfile
from copy import deepcopy
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from drdp_tasks import nightly
from drdp_tasks.errors import UsageError
from drdp_tasks.orchestration.status import Status
from drdp_tasks.orchestration.watch import keep_right
from drdp_tasks.overrides import journal
from drdp_tasks.overrides.terms import Terms
from drdp_tasks.publishing import overruling
from drdp_tasks.publishing.delivery import deliver
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.warehouse.ingest import withdraw
from drdp_tasks.workspace.backup import back_up
from drdp_tasks.workspace.runs import Run
from tests.crash import killed_at
from tests.publishing.histories import search_histories
from tests.publishing.plain_model import Model, Plan, Version
from tests.support import Shop, day, pinned

# No two have the same scope and effect, so the narrowest is always one.
OVERRIDES = {
    "fire": {"region": "Greece", "closed": True},
    "strike": {"flight_id": "Spain home 12", "closed": True},
    "brochure": {"product_id": "S14", "price": 480},
    "flash": {"product_id": "G14", "price": 199},
    "whole hotel": {"accommodation": "Greece Inn", "price": 510},
    "contract": {"accommodation": "Spain Inn", "min_price": 540},
    "own floor": {"product_id": "S13", "min_price": 450},
    "cap": {"region": "Spain", "max_price": 490},
    "sale": {"region": "Spain", "percent": -10},
    "deep sale": {"product_id": "S15", "percent": -30},
    "late nights": {"region": "Greece", "first_night": day(95), "amount": -40},
    "surcharge": {"flight_id": "Greece out 15", "percent": 8},
}
names = st.sampled_from(sorted(OVERRIDES))
# After how many writes to the disk the process is killed, if at all.
kills = st.sampled_from([None] * 10 + list(range(1, 20, 2)))


class Operator(RuleBasedStateMachine):
    def __init__(self, opened):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(dir=opened.root.parent))
        self.shop = opened.copy(self.folder / "shop")
        self.model = Model(first := Plan(0, opened.first_plan, None), [first])
        self.model.note_the_list()
        self.ids, self.held, self.backup, self.count = {}, None, None, 0
        deliver(self.workspace)

    def teardown(self):
        shutil.rmtree(self.folder)

    @property
    def workspace(self):
        return self.shop.workspace()

    def listed(self, folder=None):
        rows = self.shop.published(folder=folder)
        return {name: (row["price"], row["status"]) for name, row in rows.iterrows()}

    def act(self, action, kill, has_happened, then):
        """`then` tells the model. After a kill, `status` must know, and the watcher must mend."""
        with killed_at(kill, self.shop.root) as was_killed:
            action()
            deliver(self.workspace)
        if not was_killed or has_happened():
            then()
        if was_killed:
            if self.listed(self.folder / "site") != self.model.on_sale():
                assert self.problems()
            keep_right(self.workspace)
        self.model.note_the_list()

    def problems(self):
        found = Status(self.workspace, datetime.now(UTC)).report()["problems"]
        return [each for each in found if "wrong" in each or "deliver" in each or "audit" in each]

    def save(self, name, version, kill):
        override_id, entries = self.ids.get(name), len(journal.read(self.workspace))
        preview = overruling.preview(self.workspace, Terms(**version.terms), override_id)

        def then():
            self.ids[name] = journal.read(self.workspace)[-1].override_id
            self.model.overrides.setdefault(name, []).append(version)

        self.act(
            lambda: overruling.add(self.workspace, preview, "tester"),
            kill,
            lambda: len(journal.read(self.workspace)) > entries,
            then,
        )

    @initialize(first=st.lists(names, min_size=2, max_size=4, unique=True))
    def begin_with_a_plan_made_around_overrides(self, first):
        for name in first:
            self.add_or_edit(name, None, 2, False, None)
        self.night(1, -1, False)

    @rule(
        name=names,
        begins=st.sampled_from([None, None, 2]),
        lasts=st.sampled_from([None, 2, 3]),
        slip=st.booleans(),
        kill=kills,
    )
    def add_or_edit(self, name, begins, lasts, slip, kill):
        self.count += 1
        terms = OVERRIDES[name] | {"reason": f"version {self.count}"}
        if "price" in terms:  # a new price each time, which no earlier approval covers
            terms["price"] = 40 + self.count if slip else terms["price"] + self.count
        if "percent" in terms and slip:
            terms["percent"] = -60 - self.count / 10
        if begins:
            terms["valid_from"] = day(self.model.today + begins)
        if lasts:
            terms["expires_on"] = day(self.model.today + lasts)
        self.save(name, Version(terms), kill)

    @precondition(lambda self: self.ids)
    @rule(data=st.data(), kill=kills)
    def end(self, data, kill):
        name, entries = data.draw(st.sampled_from(sorted(self.ids))), journal.read(self.workspace)
        self.act(
            lambda: overruling.end(self.workspace, self.ids[name], "tester"),
            kill,
            lambda: journal.read(self.workspace) != entries,
            lambda: (self.ids.pop(name), self.model.overrides.pop(name)),
        )

    @precondition(lambda self: overruling.awaiting(self.workspace))
    @rule()
    def approve_an_override(self):
        slip = overruling.awaiting(self.workspace)[0]
        overruling.approve(self.workspace, [slip], "tester")
        deliver(self.workspace)
        [name] = [name for name, its_id in self.ids.items() if its_id == slip.override_id]
        self.model.overrides[name][-1].approved = True

    @rule(
        days=st.sampled_from([1, 1, 0, 6]), elasticity=st.sampled_from([-1, -9]), hold=st.booleans()
    )
    def night(self, days, elasticity, hold):
        on, before = self.model.today + days, self.shop.manifest()
        night = self.shop.night(
            on, *pinned(elasticity), f"publishing.always_approve={str(hold).lower()}"
        )
        self.a_night_has_ended(on)
        slips = [v[-1] for v in self.model.overrides.values() if v[-1].applies_on(day(on + 1))]
        self.held = (night, slips) if night.outcome == "held" else None
        if night.outcome == "published":
            self.published(night, before)
        self.model.note_the_list()

    @rule(days=st.sampled_from([1, 6]))
    def failed_night(self, days):
        with pytest.raises(UsageError):
            self.shop.night(self.model.today + days, "pricing.policy=missing.py:Policy")
        self.a_night_has_ended(self.model.today + days)
        keep_right(self.workspace)

    def a_night_has_ended(self, on):
        model = self.model
        model.today = on
        for file in sorted(self.shop.inbox.glob("flights_*.csv")):
            flight, seats = file.read_text().splitlines()[1].split(",")
            model.seats[file.name] = flight, int(seats)
        model.full |= model.full_by_the_files
        for name, versions in list(model.overrides.items()):
            if versions[-1].terms.get("expires_on", day(999)) <= day(on):
                del model.overrides[name], self.ids[name]

    def published(self, night, before):
        model, manifest = self.model, self.shop.manifest()
        rows = night.frame("prices").set_index("product_id").to_dict("index")
        if manifest != before:
            model.plan = Plan((night.as_of - day(0)).days, rows, model.plan)
            model.plans.append(model.plan)
        model.full = model.full_by_the_files

    @precondition(lambda self: self.held)
    @rule()
    def approve(self):
        (night, slips), before = self.held, self.shop.manifest()
        used = {load["file"] for load in night.load("known")["loads"] if "flights_" in load["file"]}
        try:
            nightly.approve(Run.named(self.workspace, night.name), "tester")
        except UsageError as error:
            assert "Run the night again" in str(error)
            return
        assert used <= self.model.seats.keys(), "it has used a file that was withdrawn"
        deliver(self.workspace)
        holding = set(night.frame("prices")["price"])
        for slip in slips:
            slip.approved |= slip.terms.get("price") in holding or "percent" in slip.terms
        was_full, self.held = set(self.model.full), None
        self.published(night, before)
        if used != self.model.seats.keys():  # a failed night has loaded more since
            self.model.full = was_full

    @precondition(lambda self: self.held)
    @rule()
    def reject(self):
        (night, _), self.held = self.held, None
        nightly.reject(night, "tester")
        with pytest.raises(UsageError, match="rejected by tester"):
            nightly.approve(night, "tester")

    @rule(data=st.data(), by_day=st.booleans(), kill=kills)
    def roll_back(self, data, by_day, kill):
        model, before = self.model, self.shop.manifest()
        target, to = model.plan.before, None
        if by_day:
            on = data.draw(st.sampled_from(sorted({plan.on for plan in model.plans})))
            target, to = [plan for plan in model.plans if plan.on == on][-1], str(day(on))
        if target is None or target is model.plan:
            with pytest.raises(UsageError):
                roll_back(self.workspace, "tester", to)
            return
        self.act(
            lambda: roll_back(self.workspace, "tester", to),
            kill,
            lambda: self.shop.manifest() != before,
            lambda: setattr(model, "plan", target),
        )

    @rule(
        flight=st.sampled_from(["Greece out 14", "Spain out 13"]), seats=st.sampled_from([0, 0, 99])
    )
    def a_flight_fills_or_frees(self, flight, seats):
        self.count += 1
        self.shop.write(f"flights_{100 + self.count}.csv", f"flight_id,seats\n{flight},{seats}\n")

    @precondition(lambda self: self.model.seats)
    @rule()
    def withdraw_the_last_file(self):
        name = max(self.model.seats)
        withdraw(self.workspace, name, False, "tester")
        (self.shop.inbox / name).unlink()
        del self.model.seats[name]
        self.model.full = self.model.full_by_the_files
        keep_right(self.workspace)

    @rule()
    def back_up_or_restore(self):
        if not self.backup:
            back_up(self.workspace, self.folder / "backup")
            self.backup = deepcopy((self.model, self.ids, self.held))
            return
        shutil.rmtree(self.shop.root)
        (self.folder / "backup").rename(self.shop.root)
        (self.model, self.ids, self.held), self.backup = self.backup, None
        if self.listed(self.folder / "site") != self.model.on_sale():
            assert self.problems()
        keep_right(self.workspace)

    @invariant()
    def the_list_on_sale_is_the_models(self):
        self.model.note_the_list()
        assert self.listed() == self.model.on_sale()
        was_prices = self.shop.published()["was_price"].dropna().to_dict()
        assert was_prices == self.model.was_prices()
        assert self.listed(self.folder / "site") == self.listed()

    @invariant()
    def every_publication_is_in_the_audit(self):
        details = [line["detail"].split(",")[0] for line in self.workspace.audit_trail()]
        numbers = range(1, self.shop.manifest()["publication"] + 1)
        assert {f"publication {number}" for number in numbers} <= set(details)


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("rule") / "opened").stock()
    shop.first_plan = shop.night().frame("prices").set_index("product_id").to_dict("index")
    shop.settings('retention.publications = 99\npublishing.deliver_to = "../site"')
    return shop


@pytest.mark.slow
def test_the_list_on_sale_is_that_of_a_plain_model(opened):
    search_histories(lambda: Operator(opened), histories=3, steps=30)
