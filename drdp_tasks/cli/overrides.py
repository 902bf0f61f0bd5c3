"""Commands that overrule prices, and take products off sale."""

import sys
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from drdp_tasks.cli.common import Folder, app, day_option, log, open_workspace, user

if TYPE_CHECKING:
    from drdp_tasks.publishing.overruling import Preview
    from drdp_tasks.workspace import Workspace

override = typer.Typer(
    help="Take products off sale now, or overrule their prices.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(override, name="override")

# Lists, so that a flag that is given twice is refused and does not silently lose its first value.
Region = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this region.")]
Hotel = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this hotel.")]
Room = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this room type.")]
Product = Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this product.")]
Flight = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="Only trips on this flight, out or home.")
]


@override.command()
def add(
    workspace: Folder = None,
    region: Region = None,
    accommodation: Hotel = None,
    room_type: Room = None,
    product_id: Product = None,
    flight_id: Flight = None,
    first_start: Annotated[
        date | None, day_option("--first-start", "Only trips that start on or after this day.")
    ] = None,
    last_start: Annotated[
        date | None, day_option("--last-start", "Only trips that start on or before this day.")
    ] = None,
    closed: Annotated[bool, typer.Option("--closed", help="A stop-sale.")] = False,
    price: Annotated[float | None, typer.Option(help="A fixed price.")] = None,
    min_price: Annotated[float | None, typer.Option(help="A floor.")] = None,
    max_price: Annotated[float | None, typer.Option(help="A ceiling.")] = None,
    valid_from: Annotated[
        date | None, day_option("--valid-from", "The first day on which it applies; else now.")
    ] = None,
    expires_on: Annotated[
        date | None, day_option("--expires-on", "The last day on which it applies.")
    ] = None,
    reason: Annotated[str | None, typer.Option(help="Why. It is published.")] = None,
) -> None:
    """Add an override, and print its id. A stop-sale goes out now, a price with the next night."""
    from drdp_tasks.overrides.journal import Terms
    from drdp_tasks.publishing import delivery, overruling

    terms = Terms(
        region=_one(region, "--region"),
        accommodation=_one(accommodation, "--accommodation"),
        room_type=_one(room_type, "--room-type"),
        product_id=_one(product_id, "--product-id"),
        flight_id=_one(flight_id, "--flight-id"),
        first_start=first_start,
        last_start=last_start,
        price=price,
        min_price=min_price,
        max_price=max_price,
        closed=closed or None,
        valid_from=valid_from,
        expires_on=expires_on,
        reason=reason or None,
    )
    opened = open_workspace(workspace)
    preview = overruling.preview(opened, terms)
    named = region or accommodation or room_type or product_id or flight_id
    if not named and sys.stdin.isatty():
        question = f"It names no region, hotel or flight, and covers {_products(preview.products)}."
        typer.confirm(f"{question} Go on?", abort=True, err=True)
    override_id, published = overruling.add(opened, preview, user())
    print(override_id)
    log.info("The override %s covers %s.", override_id, _products(preview.products))
    _tell_effect(opened, preview, published.manifest["changes"]["rows"] if published else 0)
    if closed:
        delivery.deliver(opened)


@override.command()
def end(
    override_id: Annotated[str, typer.Argument(metavar="ID", help="As in `drdp show overrides`.")],
    workspace: Folder = None,
) -> None:
    """End an override. Its products are priced, checked and opened by the next night."""
    from drdp_tasks.publishing import overruling

    ended = overruling.end(open_workspace(workspace), override_id, user())
    log.info(
        "Ended %s. That goes out with the next night, or now with `drdp nightly`.", override_id
    )
    if not ended["by_command"]:
        log.info("Take its row out of %s too: if the row is changed, it is back.", ended["source"])


def _one(values: list[str] | None, flag: str) -> str | None:
    if values and len(values) > 1:
        raise typer.BadParameter("give it once, and add an override for each", param_hint=flag)
    return values[0] if values else None


def _products(count: int) -> str:
    return f"{count:,} product{'' if count == 1 else 's'}"


def _tell_effect(workspace: "Workspace", preview: "Preview", closed_now: int) -> None:
    from drdp_tasks.publishing import overruling

    if not preview.products:
        log.warning("No product that is still to start fits all of its scope. Is that right?")
    for override_id, products in preview.exceptions.items():
        log.warning(
            "The narrower override %s keeps %s of them on sale. `drdp override end %s` ends it.",
            override_id,
            f"{products:,}",
            override_id,
        )
    log.info(overruling.effect(workspace, preview, closed_now))
