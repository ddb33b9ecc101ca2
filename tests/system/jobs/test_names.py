"""A built-in name has one meaning."""
import pytest

from support import ROOT

GRID = {"method": "sgd", "d": 3, "n": 20}


def is_refused(bench, name):
    said = bench.on_job("plan", {"let": {name: 1}, "grid": GRID}, code=None).stderr
    return f"'{name}' is taken" in said and "rename the let" in said


@pytest.mark.unsanitized
def test_no_let_can_take_the_name_of_a_column(bench):
    bench.run({"seeds": 2, "replicates": 2, "grid": {"method": "sgd", "n": 40, "cases": [
        {"d": 3, "link": "relu", "overlap_0": 0.5, "step_rule": "search"},
        {"data": str(ROOT / "jobs/models/wine.csv"), "response": "cultivar", "loss": "logistic",
         "holdout": 0.2}]}})
    tables = [bench.rows(name) for name in ["summary.csv", "grid.csv", "tuning.csv"]]
    names = {name for rows in [*tables, bench.export()] for name in rows[0]}
    assert {"objective", "place", "test_error_guess", "replicate"} < names
    assert [name for name in names if not is_refused(bench, name)] == []


def test_no_let_can_take_a_key_a_word_or_a_name_in_expressions(bench):
    names = ["depth", "precision", "cases", "exponential", "Adam", "none", "rows", "j", "k"]
    assert [name for name in names if not is_refused(bench, name)] == []
    assert not any(is_refused(bench, name) for name in ["m", "ratio", "budget", "mse_goal"])
