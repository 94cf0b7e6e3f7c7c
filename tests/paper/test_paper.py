import csv
import math

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.optimize import brentq

from irsgeo.errors import InputError
from irsgeo.optimize.link import solve
from irsgeo.paper import reproduce_paper
from irsgeo.paper.experiment import PAPER_ALGORITHMS, Average, average
from irsgeo.paper.figures import FIGURES
from irsgeo.paper.setting import Draw, Setting
from irsgeo.radio.outage import log_outage

# From 3,000 draws of an independent implementation.
MEANS = {"lpr": -7.58, "lpr-ga": -7.08, "lpr-ra": -7.07, "mega": -6.45, "aega": -5.10}
MEAN_OPTIMUM = -7.51


def test_table_ii_over_a_thousand_draws():
    (found,) = average([Setting()], PAPER_ALGORITHMS, 1000, 0).values()
    assert {name: found[name].mean_objective for name in MEANS} == pytest.approx(MEANS, abs=0.15)
    assert 98 <= found["lpr-ra"].feasible_percent <= 99.7


def test_the_optimum_lies_as_far_above_the_relaxation_as_it_should():
    # The two move together from draw to draw, so few draws pin their difference.
    (found,) = average([Setting()], ["lpr", "exact"], 100, 0).values()
    difference = found["exact"].mean_objective - found["lpr"].mean_objective
    assert difference == pytest.approx(MEAN_OPTIMUM - MEANS["lpr"], abs=0.02)


def test_runs_solved_together_match_runs_solved_alone():
    setting, algorithms = Setting(sites=12, max_cost=40), (*PAPER_ALGORITHMS, "exact")
    found = average([Setting(), setting], algorithms, 4, 7)[setting]
    draws = [Draw.at_random(7, run, 12) for run in range(4)]
    for name in algorithms:
        alone = [solve(draw.problem(setting), name, seed=draw.rounding_seed) for draw in draws]
        objective = np.array([solution.objective for solution in alone])
        assert found[name].mean_objective == pytest.approx(objective.mean())
        assert found[name].mean_outage_bound == pytest.approx(np.exp(objective).mean())
    truth = [log_outage(d.u(setting), s.elements).sum() for d, s in zip(draws, alone, strict=True)]
    assert found["exact"].mean_log_exact_outage == pytest.approx(np.mean(truth))


def test_runs_with_no_feasible_trial_are_counted_and_left_out():
    some = Average.of(np.array([-1, np.nan, -3, np.nan]), np.array([-10, -99, -30, -99.0]))
    assert (some.mean_objective, some.mean_log_exact_outage, some.feasible_percent) == (-2, -20, 50)
    assert Average.of(np.array([np.nan]), np.array([-1.0])).mean_objective is None


@pytest.mark.parametrize(("figure", "crossing", "within"), [(4, 26, 0.05), (5, -70.485, 5e-4)])
def test_where_full_and_half_duplex_cross(figure, crossing, within):
    draw, sweep = Draw.at_random(0, 0, 25), FIGURES[figure]

    def difference(value):
        full, half = (draw.problem(sweep.setting(value, duplex)) for duplex in ("full", "half"))
        return solve(full, "mega").objective - solve(half, "mega").objective

    assert difference(sweep.values[0]) < 0 < difference(sweep.values[-1])
    found = brentq(difference, sweep.values[0], sweep.values[-1], xtol=1e-5)
    assert found == pytest.approx(crossing, abs=within)


def test_the_files(tmp_path):
    steps = []
    files = reproduce_paper(
        tmp_path / "new", runs=1, optimum=True, progress=lambda *s: steps.append(s)
    )
    names = [f"figure{n}.{kind}" for n in range(2, 8) for kind in ("png", "csv")]
    assert [file.name for file in files] == names
    assert sorted(file.name for file in (tmp_path / "new").iterdir()) == sorted(names)
    assert {step for step, done, total in steps if done == total} == {step for step, *_ in steps}
    for picture, table, points in zip(files[::2], files[1::2], [7, 6, 7, 7, 18, 14], strict=True):
        assert imread(picture).std() > 0.05
        rows = list(csv.DictReader(table.read_text().splitlines()))
        assert len(rows) == 6 * points
        for start in range(0, len(rows), 6):
            point = {
                r["algorithm"]: float(r["mean_objective"] or math.inf) for r in rows[start:][:6]
            }
            assert point.pop("lpr") <= point["exact"] == min(point.values()) < 0


def test_bad_arguments_fail_before_any_run(tmp_path):
    (tmp_path / "file").touch()
    for folder, wrong in [("out", {"runs": 0}), ("out", {"seed": -1}), ("file", {})]:
        with pytest.raises(InputError):
            reproduce_paper(tmp_path / folder, progress=lambda *_: pytest.fail("It ran."), **wrong)
    assert not (tmp_path / "out").exists()
