import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.files import read_json
from tests.support import reference, sweep


def tool(name, *arguments):
    done = subprocess.run([sys.executable, reference(f"tools/{name}"), *arguments], text=True)
    assert done.returncode == 0


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "products.csv").write_text("Product ID;region;cost;outbound_flight\n007;a;0;f\n")
    (tmp_path / "candidates.csv").write_text("product_id,price,demand\n007,500,12\n007,600,6\n")
    (tmp_path / "flights.csv").write_text("flight_id,seats\nF,9\n")
    return tmp_path


def test_a_target_out_of_reach_is_moved_and_reported(drdp, problem):
    (problem / "targets.csv").write_text("region,price\na,400\n")
    done = drdp("solve", problem, "--out", problem / "answer")
    assert done.status == 0 and "was moved to 525.00" in done.err
    paths = pd.read_parquet(problem / "answer" / "price_paths.parquet").query("fraction > 1e-4")
    assert paths.values.tolist() == [["007", 1, 500, approx(0.75, 1e-4)]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [("7,500,1\n", "product 7, which is not"), ("007,500,-1\n", "line 2: demand is negative"),
     ("", "no rows")],
)  # fmt: skip
def test_a_faulty_problem_gets_no_answer(drdp, problem, rows, message):
    (problem / "candidates.csv").write_text("product_id,price,demand\n" + rows)
    done = drdp("solve", problem, "--out", problem / "answer")
    assert done.status == 2 and message in done.err and not (problem / "answer").exists()


@pytest.mark.parametrize("solver", sweep(["highs", "glpk", "bid-price"]))
def test_published_airline_bounds(drdp, tmp_path, solver):
    folder = reference("data/airline_networks")
    for name, bound in pd.read_csv(folder / "published.csv").values:
        assert drdp("solve", folder / name, "--out", tmp_path, "--solver", solver).status == 0
        slack = 0.5 + 1e-4 * bound * (solver == "bid-price")
        assert read_json(tmp_path / "summary.json")["profit"] == approx(bound, abs=slack)
    tool("check_solution.py", folder / name, tmp_path)


@pytest.mark.parametrize("target", sweep(["--no-target", "--target=0.05"]))
def test_a_summer_passes_an_independent_check_in_any_row_order(drdp, tmp_path, target):
    tool("make_problem.py", problem := tmp_path / "problem", "--room-types=3", target)
    assert drdp("solve", problem, "--out", tmp_path / "a").status == 0
    tool("check_solution.py", problem, tmp_path / "a")
    for path in problem.iterdir():
        pd.read_parquet(path).sample(frac=1, random_state=0).to_parquet(path, index=False)
    drdp("solve", problem, "--out", tmp_path / "b")
    first, second = (pd.read_parquet(tmp_path / name / "price_paths.parquet") for name in "ab")
    assert first.equals(second)
