from tests.builders import Programme
from tests.support import weekly_trips


def test_a_flight_that_may_sell_out_is_dearer_though_its_forecast_fits():
    """Eleven passengers book each trip."""

    def night(seats, *changes):
        priced = Programme(weekly_trips([8], demand=11), seats).price(*changes)
        flight = priced.resources.loc["Greece out 8"]
        assert flight["demand"] < flight["available"]
        return flight["bid_price"], priced.price["G8"]

    assert night(14, "pricing.sell_out_risk=false") == (0, 500)
    bid_price, price = night(14)
    assert 0 < bid_price < 125 and price > 500
    assert night(100) == (0, 500)
