"""Stores what users have of a release: python -m tests.released.store COMMIT

That is its DAG and plugin files, its test helpers, a workspace that it wrote, and what it showed of
that workspace.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# Run by the release's own code and helpers.
FILL = """
from drdp_tasks.evaluation.backtest import score_night
from drdp_tasks.reporting.tables import TABLES
from tests.support import *

shop = Shop(Path(sys.argv[1], "workspace")).stock()
shop.settings("estimation.draws = 0")
shop.night(0, *pinned(-2.2))
shop.write("bookings_2.csv", [booking("nobody", "G9", 1, passengers=0), booking("lost", "X", 1)])
shop.write("products_2.csv", [shop.products[-1] | {"on_sale": "no"}])
overrides = "override_id,product_id,price,closed,reason\\nbrochure,G9,525,,Printed\\n"
shop.write("overrides.csv", overrides)
shop.night(1, *pinned(-2.2))
shop.write("overrides.csv", overrides + "leak,G8,,yes,Leak\\n")
shop.write("flights_2.csv", "flight_id,seats\\nSpain out 7,0\\n")
shop.night(2, *pinned(-2.2), "publishing.always_approve=true")
score_night(shop.night(-7, mode="replay"))

(shown := Path(sys.argv[1], "shown")).mkdir()
for name in TABLES:
    shop.table(name).to_parquet(shown / f"{name}.parquet")
"""

if __name__ == "__main__":
    commit = sys.argv[1]
    with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as kept:
        files = subprocess.check_output(["git", "archive", commit])
        subprocess.run(["tar", "-x", "-C", source], input=files, check=True)
        for folder in ("dags", "plugins"):
            shutil.copytree(Path(source, folder), Path(kept, folder))
        shutil.copy(Path(source, "tests", "support.py"), kept)
        subprocess.run([sys.executable, "-c", FILL, kept], cwd=source, check=True)
        archive = Path(__file__).with_name(f"{commit}.tar.xz")
        anonymous = ("--exclude=locks", "--owner=0", "--group=0", "--numeric-owner")
        subprocess.run(["tar", "-cJf", archive, *anonymous, "-C", kept, "."], check=True)
