"""Which files a run loads: those that are new or changed, and those whose recipe has changed."""

from contextlib import suppress
from dataclasses import dataclass, replace

from drdp_tasks.errors import UnreadableFile, UsageError
from drdp_tasks.feeds.columns import Feed
from drdp_tasks.feeds.inbox import InboxFile
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.feeds.reader import read_file
from drdp_tasks.feeds.recipes import Recipe
from drdp_tasks.warehouse import booking_rows, changed_ids, endings, room_ranges, versions
from drdp_tasks.warehouse.loader import Loader
from drdp_tasks.workspace.database import Database


@dataclass(frozen=True)
class Due:
    file: InboxFile
    is_new: bool  # its name or content
    earlier_recipe: Recipe | None = None  # if it was loaded by another


def due_files(db: Database, files: list[InboxFile]) -> list[Due]:
    loads = db.records(
        "FROM latest_loads LEFT JOIN readings USING (load_id) WHERE sha256 IS NOT NULL"
    )
    latest = {load["file"]: load for load in loads}
    due = []
    for file in files:
        load = latest.get(file.name)
        is_new = load is None or load["sha256"] != file.content
        earlier = None
        if load and not load["withdrawn"]:
            earlier = Recipe.from_json(load["recipe"]) if load["recipe"] else _first_recipe(file)
        if is_new or earlier not in (None, file.recipe):
            due.append(Due(file, is_new, None if earlier == file.recipe else earlier))
    return due


def note_first_recipes(db: Database, files: list[InboxFile]) -> None:
    """Loads of the formats before 5 have no recipe, so a later change would go unseen."""
    lacking = dict(
        db.run("SELECT file, load_id FROM latest_loads ANTI JOIN readings USING (load_id)")
    )
    for file in files:
        if file.name in lacking:
            db.run(
                "INSERT INTO readings (load_id, recipe) VALUES ($load_id, $recipe)",
                load_id=lacking[file.name],
                recipe=_first_recipe(file).json,
            )


def _first_recipe(file: InboxFile) -> Recipe:
    return Recipe(file.recipe.columns, file.recipe.ignore)


def load_feed(loader: Loader, files: list[InboxFile]) -> None:
    """`files` are all of one feed."""
    due = due_files(loader.db, files)
    if any(_may_change_keys(each) for each in due):
        due = _drop_keys_no_longer_given(loader, due)
    for each in due:
        loader.load(each.file, is_read_again=not each.is_new or _may_change_keys(each))
    if due and files[0].recipe.is_full_list and due[-1].file.name != files[0].companions[-1]:
        _end_by_latest_full_list(loader, due[-1].file, files[-1])


def _end_by_latest_full_list(loader: Loader, new: InboxFile, latest: InboxFile) -> None:
    """It is read again, to end what an earlier file has only now added. That file's edits stay."""
    loader.report.warnings.append(
        f"{new.name} is not taken for the full list of {new.feed.name}, since the name "
        f"{new.companions[-1]} comes later. If it is the latest, give it a name that comes last."
    )
    withdrawn = dict(loader.db.run("SELECT file, withdrawn FROM latest_loads"))
    if latest is not new and withdrawn.get(latest.name) is False:
        loader.load(latest, is_read_again=True, changes_no_row=True)


def _may_change_keys(due: Due) -> bool:
    return bool(due.earlier_recipe and not due.earlier_recipe.gives_same_keys_as(due.file.recipe))


def _drop_keys_no_longer_given(loader: Loader, due: list[Due]) -> list[Due]:
    """Else a mapping that makes other ids would count all twice. Gives the files still to load."""
    db, feed = loader.db, due[0].file.feed
    columns = ", ".join([*feed.key, *["last_night"] * (feed.name == "rooms")])
    db.run(
        f"CREATE OR REPLACE TEMP TABLE given AS SELECT {columns}, true AS is_kept "
        f"FROM {feed.name} LIMIT 0"
    )

    def read(file: InboxFile, recipe: Recipe, is_kept: bool) -> set[str]:
        reading = read_file(db, file.path, feed, loader.workspace.settings, recipe)
        list(changed_ids.restore(db, feed))  # as it was, or will be, for its load
        # A row that is only refused now has not left its file.
        rows = "incoming" if is_kept else "incoming WHERE fault IS NULL"
        db.run(f"INSERT INTO given SELECT {columns}, {is_kept} FROM {rows}")
        return {name for name, _ in reading.header.found}

    to_load = list(due)
    for each in filter(_may_change_keys, due):
        file, earlier = each.file, each.earlier_recipe
        assert earlier
        had: set[str] = set()
        with suppress(UsageError):  # its content may be of a new layout
            had = read(file, earlier, is_kept=False)
        try:
            lost = had - read(file, file.recipe, is_kept=True) - set(file.recipe.ignore)
            if lost and not each.is_new and file.recipe.mapping == earlier.mapping:
                _refuse_unless_latest(file, lost)
        except UnreadableFile as error:
            if each.is_new or file.name == file.companions[-1]:
                # The recipe itself may be wrong. Loading this file reports that.
                return [replace(each, earlier_recipe=None)]
            to_load.remove(each)
            with suppress(UsageError):
                read(file, earlier, is_kept=True)
            loader.report.warnings.append(
                f"{file.name} keeps what it gave before the mapping or settings changed, as it now "
                f"{error} If it is of an older layout, take it out of the inbox: its rows stay."
            )
    _drop(loader, feed)
    return to_load


def _refuse_unless_latest(file: InboxFile, lost: set[str]) -> None:
    """An older export keeps its older titles, and must not get defaults in their place."""
    if file.name != file.companions[-1]:
        raise UnreadableFile(f"lacks the column {', '.join(sorted(lost))}.")


def _drop(loader: Loader, feed: Feed) -> None:
    db, key, rows = loader.db, ", ".join(feed.key), "given"
    with db.transaction():
        if feed.name == "rooms":
            room_ranges.cut_into_pieces(db, "FROM given WHERE coalesce(last_night, night) >= night")
            rows = "pieces"
        db.run(
            f"CREATE OR REPLACE TEMP TABLE ending AS SELECT {key} FROM {rows} "
            f"SEMI JOIN (FROM {feed.name} WHERE valid_to = '9999-12-31') USING ({key}) "
            "GROUP BY ALL HAVING NOT bool_or(is_kept)"
        )
        if feed.name == "bookings":
            booking_rows.end_parts_too(db)
        db.set(load_id=(load_id := loader.next_load_id()))
        ends_from = versions.ALWAYS if feed.counts_from_own_dates else loader.days.holds_from
        if dropped := endings.end_rows(db, feed, "", ends_from):
            counts = {"read": len(dropped), "loaded": len(dropped)}
            loader.note_load(load_id, feed.name, f"dropped {feed.name}", None, counts)
            loader.report.warnings.append(
                f"With the changed mapping or settings, the files of {feed.name} no longer give "
                f"{len(dropped):,} rows, which are dropped: {listed(dropped, EXAMPLES)}"
            )
