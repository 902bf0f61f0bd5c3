"""Copying what was known on a run's day into its folder, so that later stages need no lock."""

from datetime import date, timedelta

import numpy as np
import pyarrow as pa
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from drdp_tasks.catalogue import build_up, findings
from drdp_tasks.catalogue.bookings import know_bookings
from drdp_tasks.catalogue.contracts import Contracts, read_contracts
from drdp_tasks.catalogue.products import define_products
from drdp_tasks.common.names import fold
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.files import Record
from drdp_tasks.warehouse import feed_doubts, override_export, quote_export
from drdp_tasks.warehouse.connection import revision
from drdp_tasks.warehouse.rollout_export import misspelt_regions
from drdp_tasks.warehouse.snapshot import Load, Snapshot
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import Settings

DEMAND_FRESH_DAYS = 14
TERMS_OF_SALE = ("hotels", "rates", "offers", "markups", "party_rules")
NUMBERINGS = ("numbering/flight_numbers", "numbering/room_numbers")


def know(db: Database, settings: Settings, as_of: date) -> Contracts:
    """Make the products and bookings of that day ready for the files in sql/."""
    contracts = read_contracts(db, settings, as_of)
    define_products(db, contracts)
    know_bookings(db, contracts)
    return contracts


def export_series(db: Database, run: Run) -> list[str]:
    """Save the weekly series, and name the regions that are on sale or have recent sales."""
    know(db, run.settings, run.as_of)
    db.tables("known/first_costs")
    _export(db, run, "known/weekly_sales", "known/weekly_market", "known/margin_elasticities")
    db.set(window_weeks=run.settings.estimation.window_weeks)
    _export(db, run, "known/cell_bookings")
    regions = db.run(
        "SELECT region FROM weekly_sales WHERE ($day - week) // 7 <= $weeks "
        "UNION SELECT region FROM margin_elasticities WHERE to_start ORDER BY 1",
        day=run.as_of,
        weeks=run.settings.estimation.window_weeks,
    )
    return [region for (region,) in regions or db.run("SELECT region FROM margin_elasticities")]


def export_night(db: Database, run: Run, accepted_load: int, warnings: list[str]) -> Snapshot:
    """Save all but the products. The ledger's views tell what was published."""
    contracts = know(db, run.settings, run.as_of)
    db.set(history_days=364 * run.settings.forecast.history_years)
    db.views("night/catalogue", "night/to_start", "night/closures")
    db.tables("night/departure_days", fill={"names": ", ".join(quote_export.NAMES)})
    db.tables("known/first_costs", "night/regions")
    quote_export.export_for_quotes(db, run)
    _export_resources(db, run)
    warnings += override_export.export_overrides(db, run) + _name_loads_for_later(db, run)
    _export_history(db, run)
    warnings += _export_own_demand(db, run) + _name_hotels_without_rooms(db)
    warnings += _export_contracts(db, run, contracts, accepted_load)
    # By these the night sees whether the week's estimate still holds.
    _export(db, run, "known/weekly_sales")
    if feed_doubts.has_new_products(db, accepted_load):
        _export(db, run, "known/margin_elasticities")

    regions = db.records("FROM regions")
    networks = _networks(db, regions)

    to_start = [row["to_start"] for row in regions]
    return Snapshot(
        run=run,
        regions=[row["region"] for row in regions],
        networks=networks,
        network_sizes=[sum(to_start[region] for region in network) for network in networks],
        products=sum(to_start),
        open_before=db.value(
            "SELECT count(*) FROM before "
            "WHERE (status = 'open' OR closed_since) AND start_date > $day",
            day=run.as_of,
        ),
        resources=db.value(
            "SELECT coalesce(max(first_resource + nights), (SELECT count(*) FROM flight_numbers)) "
            "FROM room_numbers"
        ),
        loads=[Load(**row) for row in db.records(sql("night/known_loads"))],
        accepted_load=accepted_load,
        revision=revision(db),
        doubts=feed_doubts.find(db, run.settings, run.as_of, accepted_load)
        + findings.doubts(contracts, run.settings)
        + _settings_left_behind(db, run, regions)
        + misspelt_regions(run, [row["region"] for row in regions], warnings),
    )


def find_resources(db: Database, settings: Settings, as_of: date, yesterday: date) -> pa.Table:
    """The table `resources` that a night of that day would have, without saving anything.

    While that day is yesterday, today's bookings and cuts of seats count too.
    """
    know(db, settings, as_of + timedelta(as_of == yesterday))
    db.tables("known/flight_capacity")
    db.set(as_of=as_of, history_days=0)
    db.views("night/catalogue")
    db.tables("known/room_capacity", *NUMBERINGS)
    return db.arrow(sql("night/resources"))


def _export_resources(db: Database, run: Run) -> None:
    """Number the flights and room nights, and save what is contracted and booked of each."""
    _export(db, run, "known/flight_capacity", "known/room_capacity", *NUMBERINGS)
    db.views("numbering/numbered", "numbering/numbered_rooms")
    _export(db, run, "night/resources")


def _export_history(db: Database, run: Run) -> None:
    """What the forecast learns from, and what the checks judge the feeds by."""
    _export(db, run, "night/daily_bookings", "known/weekly_market", "night/latest_rejects")
    _export(db, run, "night/known_events")
    db.tables("night/sampled", fill={"more": override_export.more_of_the_sample(db)})
    db.views("night/learning_sample")
    override_export.export_promoted_days(db, run)
    _export(db, run, "night/booking_history")
    db.tables("night/closed_days", "night/sell_outs")
    if db.has_rows("past_stop_sales"):
        db.run(sql("night/stopped_days"))
    db.write("FROM closed_days ORDER BY ALL", run.path("closed_days"), compression="zstd")
    if any(db.value(f"SELECT max(release_days) FROM {feed}") for feed in ("flights", "rooms")):
        db.run(sql("night/release_spells"))
    db.write("FROM sell_outs ORDER BY ALL", run.path("sell_outs"))
    sample = db.arrow(
        "SELECT product, product_id, region_number AS region, lead, nights, outbound, inbound, "
        "first_night, end_night, route, hotel, room, sample_weight FROM learning_sample"
    )
    run.write("learning_sample", sample)
    db.write(
        "SELECT region_number AS region, lead, departure_days.products FROM departure_days "
        "JOIN regions USING (region) ORDER BY ALL",
        run.path("departure_days"),
    )


def _export_contracts(
    db: Database, run: Run, contracts: Contracts, accepted_load: int
) -> list[str]:
    """Save what explains a built product's figures, and give warnings."""
    are_new = feed_doubts.has_new_rows(db, ["products", "flights", *TERMS_OF_SALE], accepted_load)
    warnings = findings.warnings(db, contracts, are_new)
    if contracts.exist:
        build_up.save_contracts(db, run, contracts)
        warnings += findings.doubtful_bookings(db)
    return warnings


def _export_own_demand(db: Database, run: Run) -> list[str]:
    """Save the figures of the demand feed, and give warnings on those that look wrong."""
    _export(db, run, "night/own_demand")
    warnings = []
    for row in db.records(sql("night/doubtful_demand"), fresh_days=DEMAND_FRESH_DAYS):
        if row["unknown"]:
            warnings.append(
                f"{row['file']} has {row['unknown']:,} figures of unknown products, such as "
                f"{row['example']}"
            )
        if row["old"]:
            warnings.append(
                f"{row['old']:,} figures of {row['file']} are of {row['loaded_on']}, and do not "
                "fall as bookings come in. Renew them, or load that file without their rows."
            )
    return warnings


def _settings_left_behind(db: Database, run: Run, regions: list[Record]) -> list[str]:
    """A region that is renamed would lose its own floors and its elasticity without a word."""
    selling = {fold(row["region"]) for row in regions if row["to_start"]}
    with_settings = {fold(name) for name in run.settings.regions}
    if with_settings <= selling:
        return []
    return [
        f"The products of {old} are now in {new}, which drdp.toml does not name. Give the "
        f"settings of {old} that name, under [regions]."
        for old, new in db.run(sql("night/region_moves"))
        if fold(old) in with_settings - selling and fold(new) not in with_settings
    ]


def _name_hotels_without_rooms(db: Database) -> list[str]:
    rooms = [room for (room,) in db.run(sql("night/without_rooms"))]
    warning = (
        f"No row of rooms names {listed(rooms, EXAMPLES)}, so their products are sold out. Add "
        "the rooms, or leave accommodation and room_type empty for a product that is only a flight."
    )
    return [warning] if rooms else []


def _name_loads_for_later(db: Database, run: Run) -> list[str]:
    later = [] if run.mode == "replay" else db.run(sql("night/loaded_for_later"))
    return [
        f"{file} was loaded as of {day}, so this night does not see its changes. If that day was a "
        f"slip, `drdp withdraw {file} --again` lets the next run load it anew."
        for file, day in later
    ]


def _export(db: Database, run: Run, *names: str) -> None:
    for name in names:
        table = name.partition("/")[2]
        db.tables(name)
        db.write(f"FROM {table}", run.path(table), compression="zstd")


def _networks(db: Database, regions: list[Record]) -> list[list[int]]:
    """Group the regions that share a flight or room type, and make that the table `networks`."""
    pairs = np.array(db.run(sql("night/shared_resources")), int).reshape(-1, 2)
    links = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(regions) + 1,) * 2)
    group = connected_components(links, directed=False)[1]
    members: dict[int, list[int]] = {}
    for row in regions:
        if row["to_start"]:
            members.setdefault(group[row["region_number"]], []).append(row["region_number"])
    networks = list(members.values())
    rows = [
        {"network": network, "region_number": number, "region": regions[number]["region"]}
        for network, numbers in enumerate(networks)
        for number in numbers
    ]
    schema = pa.schema({"network": pa.int32(), "region_number": pa.int32(), "region": pa.string()})
    db.attach("networks", pa.Table.from_pylist(rows, schema))
    return networks
