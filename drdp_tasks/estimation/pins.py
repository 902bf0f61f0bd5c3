"""Elasticities that the settings pin. They come last, so that no other estimate moves with them."""

import pandas as pd


def with_pins(
    estimates: pd.DataFrame, responses: pd.DataFrame, pins: dict[str, float], remedies: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`price_elasticities` and `responses`. A pinned region's terms add up to its pin."""
    estimates = estimates.set_index("region")
    for region, pin in pins.items():
        is_its = responses["region"] == region
        scale = pin / estimates["elasticity"][region]
        # A steeper pin is no evidence that more customers come from the other regions.
        terms = _scaled(responses[is_its], min(scale, 1) if remedies else scale, pin)
        responses = pd.concat([responses[~is_its], terms.assign(region=region)], ignore_index=True)
        all_regions = terms["elasticity"][terms["other_region"].isna()].sum()
        figures = {"elasticity": pin, "source": "pinned", "note": "pinned in the settings"}
        figures |= {"all_regions": all_regions if remedies else None, "all_regions_error": None}
        estimates.loc[region, list(figures)] = list(figures.values())
    return estimates.reset_index(), responses


def _scaled(terms: pd.DataFrame, scale: float, total: float) -> pd.DataFrame:
    """The market term takes the rest."""
    cross = terms.dropna(subset="other_region")
    cross = cross.assign(elasticity=cross["elasticity"] * scale)
    market = terms[terms["other_region"].isna()].reset_index(drop=True).reindex([0])
    terms = pd.concat([market.assign(elasticity=total - cross["elasticity"].sum()), cross])
    return terms[terms["elasticity"].abs() > 1e-9]
