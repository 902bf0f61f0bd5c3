import pytest

from drdp_tasks.feeds.reader import read_file
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.workspace.database import connect
from drdp_tasks.workspace.settings import Settings

COLUMNS = "booking_id, product_id, booked_on, price, passengers, fault"


@pytest.fixture
def read(tmp_path):
    with connect() as db:
        db.run("CREATE TABLE spellings (kind VARCHAR, folded VARCHAR, spelling VARCHAR)")

        def read(content, wanted=COLUMNS, name="bookings.csv", **settings):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            feed = FEEDS[name.partition(".")[0]]
            read_file(db, path, feed, Settings.model_validate({"input": settings}))
            return db.run(f"SELECT {wanted} FROM incoming ORDER BY line")

        yield read
