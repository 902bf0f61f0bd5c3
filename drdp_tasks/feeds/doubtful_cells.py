"""Cells that can be read, but may not mean what they say. Each note goes after the file's name."""

from collections.abc import Iterator, Mapping

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.columns import Feed
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.settings import Settings

SCIENTIFIC = r"\d([.,]\d+)?[eE]\+\d\d+"  # as spreadsheets write it. 1E5 may be a real id


def refuse_rounded_ids(db: Database, feed: Feed, types: Mapping[str, str]) -> None:
    """Their last digits are lost, so no row of the file can be told from another for sure."""
    for name in (column.name for column in feed.identifiers if column.name in types):
        is_rounded = f"contains({name}, '+') AND regexp_full_match(trim({name}), '{SCIENTIFIC}')"
        if found := db.run(f"SELECT line, {name} FROM cells WHERE {is_rounded} LIMIT 1"):
            [(line, text)] = found
            raise UnreadableFile(
                f"has a {name} that a spreadsheet has turned into scientific notation, such as "
                f"{text} in line {line}, so its last digits are lost. Export it again with the "
                "ids as text."
            )


def contradictions(db: Database, types: Mapping[str, str], settings: Settings) -> Iterator[str]:
    """Between the figures of one booking."""

    def figure(name: str) -> str:
        return f"try_cast(replace({name}::VARCHAR, ',', '.') AS DOUBLE)" if name in types else "0"

    party = f"{figure('adults')} + coalesce({figure('children')}, 0)"
    with_infants = f"{party} + coalesce({figure('infants')}, 0)"
    passengers = figure("passengers")
    share = f"{figure('total_price')} / nullif({figure('price')} * {passengers}, 0)"
    factor = settings.checks.max_paid_factor
    # A total may well have fees and children's discounts in it. 1.299 is left out as ambiguous.
    is_plain = r"NOT regexp_matches(concat_ws(' ', price, total_price), '[.,]\d{3}( |$)')"
    rules = {
        ("passengers", "adults"): f"{passengers} NOT BETWEEN {party} AND {with_infants} "
        f"AND ({passengers} < {party} OR {'children' in types})",
        ("price", "total_price", "passengers"): f"{is_plain} AND {share} > 0 "
        f"AND {share} NOT BETWEEN 1 / {factor} AND {factor}",
    }
    for (main, other, *needed), differs in rules.items():
        if {main, other, *needed} <= types.keys():
            rows = db.run(f"SELECT booking_id FROM cells WHERE {differs} ORDER BY line")
            if rows:
                yield (
                    f"has {len(rows):,} bookings whose {main} and {other} contradict each other: "
                    f"{listed([name for (name,) in rows], EXAMPLES)}. Their {main} counts."
                )


def odd_percentages(db: Database, feed: Feed) -> Iterator[str]:
    """In `incoming`. Those of overrides are screened in another place."""
    if feed.name not in ("offers", "markups", "party_rules"):
        return
    doubts = {"abs(percent) > 0 AND abs(percent) < 1": "under 1. A fifth is 20 or 20%, not 0.2"}
    if feed.name == "party_rules":
        doubts["kind = 'child' AND percent > 0"] = "that makes a child dearer. Half off is -50"
    for condition, doubt in doubts.items():
        if rows := db.run(f"SELECT {feed.key[0]} FROM incoming WHERE {condition} ORDER BY line"):
            yield f"has for {listed([name for (name,) in rows], EXAMPLES)} a percent {doubt}."


def midnights_in_utc(
    db: Database, feed: Feed, types: Mapping[str, str], settings: Settings
) -> Iterator[str]:
    """Some programs store a day as the moment at which it begins here, and write that in UTC."""
    in_utc = r"\d{4}-\d\d-\d\d[ T](1[2-9]|2\d):[03]0(:00(\.0+)?)? ?(Z|\+00(:?00)?)"
    for column in feed.columns:
        if column.kind != "date" or column.is_moment or types.get(column.name) != "VARCHAR":
            continue
        # One cell tells, since a program writes all alike.
        first = f"SELECT {column.name} AS text FROM cells WHERE text != '' LIMIT 1"
        is_midnight = "timezone($zone, try_cast(text AS TIMESTAMPTZ))::TIME = '00:00'"
        query = f"FROM ({first}) WHERE regexp_full_match(text, $in_utc) AND {is_midnight}"
        for (text,) in db.run(query, in_utc=in_utc, zone=settings.timezone):
            yield (
                f"has {text} as a {column.name}, which is read as the day that is written. In "
                f"{settings.timezone} it is the start of the next day. If that is meant, convert "
                f"it in mappings/{feed.name}.sql: {column.name}::TIMESTAMPTZ::DATE."
            )
