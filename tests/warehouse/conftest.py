from tests.support import prepared, product


@prepared
def trip(shop):
    """One trip in 30 days, and another in a suite on the same flight. It has no bookings yet."""
    shop.contract([product("trip", nights=2), product("suite", nights=2, room_type="suite")])
    shop.ingest()
