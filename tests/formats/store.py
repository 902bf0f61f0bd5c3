"""Stores a small workspace of the current format: python -m tests.formats.store"""

import subprocess
import tempfile
from pathlib import Path

from tests.support import ROOT, Shop, booking


def fill(shop):
    """Two nights are published, with G9 at 525 on the last. A third, with G9 at 475, is held."""
    shop.stock().night()
    shop.write("bookings_2.csv", [booking("nobody", "G9", 1, passengers=0)])
    shop.write("overrides.csv", "override_id,product_id,price\nbrochure,G9,525\n")
    shop.night(1)
    shop.write("overrides.csv", "override_id,product_id,price\nbrochure,G9,475\n")
    shop.night(2, "publishing.always_approve=true")


if __name__ == "__main__":
    version = len(list(ROOT.glob("sql/migrations/*.sql")))
    with tempfile.TemporaryDirectory() as folder:
        fill(Shop(Path(folder)))
        archive = Path(__file__).with_name(f"{version}.tar.xz")
        anonymous = ("--exclude=locks", "--owner=0", "--group=0", "--numeric-owner")
        subprocess.run(["tar", "-cJf", archive, *anonymous, "-C", folder, "."], check=True)
