import re

import drdp_tasks
from tests.support import ROOT


def test_the_manual_lists_the_public_names_and_each_exists():
    section = (ROOT / "docs" / "architecture.md").read_text().split("## What is public")[1]
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", section, re.M))
    assert set(re.findall(r"`(\w+)", first_cells)) == set(drdp_tasks.__all__)
    assert all(getattr(drdp_tasks, name).__name__ == name for name in drdp_tasks.__all__)
