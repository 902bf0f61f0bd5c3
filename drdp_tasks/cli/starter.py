"""New workspaces: an empty one, and the synthetic operator's."""

import json
import logging
from datetime import date
from pathlib import Path

from drdp_tasks.errors import UsageError
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.settings import USUAL_TEST_SIZE, Section
from drdp_tasks.workspace.settings_file import sections

log = logging.getLogger(__name__)

EXAMPLES = {
    "products": """\
product_id,region,start_date,end_date,base_price,cost,accommodation,room_type,outbound_flight,inbound_flight
CRE-7,Greece,{year}-07-03,{year}-07-10,799,610,Hotel Example,double,OUT-0703,HOME-0710
CRE-14,Greece,{year}-07-03,{year}-07-17,1199,930,Hotel Example,double,OUT-0703,HOME-0717
""",
    "flights": """\
flight_id,seats,guaranteed,unit_cost,release_days,origin,destination,day
OUT-0703,30,30,120,,AMS,HER,{year}-07-03
HOME-0710,30,,110,14,HER,AMS,{year}-07-10
HOME-0717,30,,110,14,HER,AMS,{year}-07-17
""",
    "hotels": "accommodation,region,airport,transfer_cost\nHotel Contract,Greece,HER,20\n",
    "rates": """\
accommodation,room_type,board,first_night,last_night,rate,currency,per,occupancy,max_occupancy,min_nights
Hotel Contract,double,HB,{year}-07-01,{year}-07-09,45,,person,2,4,
Hotel Contract,double,HB,{year}-07-10,{year}-07-31,55,,person,2,4,
""",
    "offers": """\
offer_id,accommodation,room_type,first_night,last_night,book_by,percent,stay,pay,exclusive
early,Hotel Contract,,,,{year}-02-28,10,,,
long,Hotel Contract,,{year}-07-01,{year}-07-31,,,14,12,
""",
    "markups": """\
markup_id,brand,region,accommodation,first_start,last_start,percent,amount
all,Example Tours,,,,,30,
""",
    "exchange_rates": "day,currency,rate\n{past}-12-31,TRY,50\n",
    "party_rules": """\
rule_id,accommodation,room_type,kind,min_age,max_age,percent,amount
child,,,child,2,11,-50,
single,,,single,,,40,
third,,,extra_adult,,,-20,
""",
    "rooms": """\
accommodation,room_type,night,last_night,rooms,guaranteed,unit_cost,release_days
Hotel Example,double,{year}-07-01,{year}-07-31,12,8,80,21
Hotel Contract,double,{year}-07-01,{year}-07-31,10,4,,21
""",
    "bookings": """\
booking_id,product_id,booked_on,price,passengers,rooms,cancelled_on
0001,CRE-7,{past}-11-03,799,2,1,
0002,CRE-14,{past}-11-05,1149,4,2,{past}-11-20
""",
    "market": "week,region,passengers,price\n{past}-11-03,Greece,1850,842.50\n",
    "sales": "week,region,passengers,price\n{past}-10-20,Greece,210,815.00\n",
    "events": """\
name,kind,first_day,last_day,region
Storm,unusual,{past}-10-27,{past}-10-29,Greece
""",
    "demand": "product_id,demand\nCRE-7,\n",
    "own_prices": "product_id,price\nCRE-7,829\n",
    "overrides": """\
override_id,region,accommodation,product_id,flight_id,nights,first_night,last_night,first_start,last_start,percent,amount,price,min_price,max_price,closed,expires_on,reason
brochure,,,CRE-14,,,,,,,,,,,1249,,{year}-06-30,Printed in the brochure
""",
}
# How the tables with names of the user's own choosing are written.
HEADINGS = {
    "sources": "[sources.bookings]",
    "regions": '[regions."Greece"]',
    "forecast.corrections": "[[forecast.corrections]]",
}


def make_workspace(folder: Path, in_shadow: bool = False) -> Workspace:
    """Writes nothing over a file that is there."""
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    (folder / "examples").mkdir(exist_ok=True)
    year = date.today().year
    files = {
        f"examples/{feed}.csv": text.format(year=year + 1, past=year - 1)
        for feed, text in EXAMPLES.items()
    }
    settings = commented_settings()
    if in_shadow:
        settings = settings.replace('# mode = "live"', 'mode = "shadow"')
    for name, text in (files | {"drdp.toml": settings}).items():
        if not (folder / name).exists():
            (folder / name).write_text(text, "utf-8")
    workspace = Workspace.open(folder)
    if in_shadow and workspace.settings.rollout.mode != "shadow":
        raise UsageError(
            f"{folder / 'drdp.toml'} is there already, and is live. To go into shadow, set "
            'mode = "shadow" under [rollout] in it.'
        )
    return workspace


def commented_settings() -> str:
    lines = ["# Every setting, with its default. To change one, remove the # before its name."]
    for name, model in sections():
        lines += ["", f"# {HEADINGS[name]}" if name in HEADINGS else f"[{name}]"] if name else [""]
        for key, default, meaning in describe(model):
            lines += [f"## {meaning}", f"# {key} = {default or '...'}"]
    # Off by default, so that an upgrade moves no price by lot; on in a new workspace.
    lines[lines.index("# size = 0.0")] = f"size = {USUAL_TEST_SIZE}"
    return "\n".join(lines) + "\n"


def describe(model: type[Section]) -> list[tuple[str, str, str]]:
    """A table's keys, each with its default as TOML (empty for none) and its meaning."""
    return [
        (
            key,
            "" if field.is_required() or field.default is None else json.dumps(field.default),
            field.description,
        )
        for key, field in model.model_fields.items()
        if field.description
    ]
