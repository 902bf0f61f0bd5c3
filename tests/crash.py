"""Kills at a chosen point."""

import multiprocessing
import os
import shutil
import signal
from contextlib import contextmanager
from unittest import mock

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


def second_night_until(place, root):
    strike_at(place)
    second_night(Shop(root))


def exit_status_of_a_night_killed_at(place, root):
    """In a process of its own, which is a fork of one that has done the imports."""
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload(["tests.preloaded", __name__])
    night = forks.Process(target=second_night_until, args=(place, root))
    night.start()
    night.join()
    return night.exitcode


class Killed(BaseException):
    pass


@contextmanager
def killed_at(writes, root):
    """Leaves the workspace as a kill at that write to the disk would, without a new process.

    What runs while the exception unwinds is undone, by a copy that is made at that moment.
    """
    was_killed, image, count = [], root.with_name("at the kill"), iter(range(1, 10**6))

    def fsync(_):
        if next(count) == writes:
            shutil.copytree(root, image)
            raise Killed

    try:
        with mock.patch("os.fsync", fsync):
            yield was_killed
    except Killed:
        was_killed.append(True)
        shutil.rmtree(root)
        image.rename(root)
