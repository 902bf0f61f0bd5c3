from tests.catalogue.operator import sign
from tests.support import prepared


@prepared
def signed(shop):
    """The operator of contracts, with the night of day 0 published at base prices."""
    sign(shop).night()
