"""A night that gets SIGKILL at a chosen point: python -m tests.crash WORKSPACE PLACE"""

import os
import signal
import sys
from pathlib import Path

from drdp_tasks import files
from drdp_tasks.warehouse import versions
from tests.support import Shop, pinned


def second_night(shop):
    return shop.night(1, *pinned(-2.2), "pricing.solver=bid-price")


def strike_at(place):
    """Die as the file of that name is about to be put in place, or within a load's transaction."""
    sync, store = files.sync, versions.store_accepted

    def sync_or_die(path):
        if place in f"{path.parent.name}/{path.name.lstrip('.')}":
            os.kill(os.getpid(), signal.SIGKILL)
        sync(path)

    def store_and_die(*arguments):
        store(*arguments)
        os.kill(os.getpid(), signal.SIGKILL)

    files.sync = sync_or_die
    if place == "transaction":
        versions.store_accepted = store_and_die


if __name__ == "__main__":
    strike_at(sys.argv[2])
    second_night(Shop(Path(sys.argv[1])))
