import pytest

from tests.support import product


@pytest.fixture
def trip(shop):
    """One trip in 30 days, and another in a suite on the same flight."""
    shop.contract([product("trip", nights=2), product("suite", nights=2, room_type="suite")])
    return shop
