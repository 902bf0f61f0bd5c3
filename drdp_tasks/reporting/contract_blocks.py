"""How a built product's figures add up, and a party's quote."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from drdp_tasks.catalogue.build_up import build_up
from drdp_tasks.files import Record
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.workspace.runs import Run

CENT = 0.011


def built_from(run: Run, product_id: str, base_price: float, cost: float) -> list[Block]:
    """Nothing for a row of the products feed, also where it has taken a built one's place."""
    built = build_up(run, product_id)
    if not built:
        return []
    differences = np.array([built.total.base_price, built.total.cost]) - [base_price, cost]
    if (abs(differences) > CENT).any():
        return []
    table = pd.DataFrame([asdict(line) for line in (*built.lines, built.total)]).round(2)
    text = [
        "For one passenger. Offers and the latest exchange rates move the cost, but not the base "
        f"price. Of that, {built.hotel_price:,.2f} is the nights with their markup, to which "
        "party rules apply.",
        *built.exchange_rates,
    ]
    table = table.rename(columns={"base_price": "base price"})
    return [Block("From contracts to cost and base price", "\n".join(text), table=table)]


def quoted(answer: Record) -> Block:
    lines = [
        {
            "guest": _guest(line),
            "pays as": line["pays_as"].replace("_", " "),
            "rule": line["rule_id"] or "",
            "price": line["price"],
        }
        for line in answer["lines"]
    ]
    return Block(
        f"Total {answer['total']:,.2f}: {'' if answer['bookable'] else 'not '}bookable",
        answer["why_not"] or "",
        table=pd.DataFrame(lines),
        tone="good" if answer["bookable"] else "warning",
    )


def _guest(line: Record) -> str:
    if line["age"] is not None:
        return f"child of {line['age']}"
    return "adult" if line["takes_a_seat"] else ""
