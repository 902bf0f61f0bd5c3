from datetime import date

import pandas as pd

from drdp_tasks.reporting.blocks import cells


def test_rounded_figures_line_up_and_small_ones_keep_their_digits():
    table = pd.DataFrame({
        "price": [649.0, 12_681.45],
        "change": [-0.0, 12.5],
        "p_value": [1.2345e-8, None],
        "day": [date(2027, 1, 2), None],
        "open": [True, False],
    })  # fmt: skip
    assert cells(table)[1] == [
        ["649.00", "0.0", "1.23e-08", "2027-01-02", "yes"],
        ["12,681.45", "12.5", "", "", "no"],
    ]
