from pytest import approx

from drdp_tasks.evaluation.case_study import gains, run_case_study


def test_the_published_cases():
    rows = run_case_study(300, 0).rows
    regional = rows[~rows["case"].str.contains(".", regex=False)]
    assert regional.query("policy == 'drdp'")["price_change"].tolist() == approx([10] * 24)
    first_eight = regional.query(
        "elasticities == 'published' and policy in ('base', 'irdp', 'drdp')"
    )[:24]
    above = first_eight["mean_profit"] / first_eight["published_mean_profit"]
    assert above.mean() == approx(1.024, abs=0.015)
    overall = gains(rows).set_index("case").loc["1 to 12"]
    assert overall.tolist() == approx([19.3, 16.8, 1.2], abs=0.5)
