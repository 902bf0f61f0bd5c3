import pytest

from tests.support import Shop


@pytest.fixture(scope="session")
def opened(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("opened")).stock()
    shop.night()
    return shop


@pytest.fixture
def live(opened, shop):
    """The small operator, with the night of day 0 published at base prices."""
    return opened.copy(shop.root)
