import json
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from irsgeo.errors import Interrupted
from irsgeo.optimize import running
from irsgeo.optimize.choice import Limits, Method
from irsgeo.optimize.link import minimize_outage
from irsgeo.optimize.serve import exact, serve, tracker
from tests.optimize.link.problems import feasible_plans, is_feasible
from tests.optimize.link.test_planner import street, total_log_gain
from tests.optimize.serve.networks import LIMITS, check, network, one_size_sites, optimum

# It prints a line once HiGHS has worked for a while, and then what the interrupt left.
SCRIPT = """
import json, signal, sys, threading, time
from irsgeo.errors import Interrupted
from irsgeo.optimize.choice import Method
from irsgeo.optimize.serve import serve
from tests.optimize.test_interrupt import hard_problem

def announce():
    seen = set()
    while not seen & (now := {t for t in threading.enumerate() if t.name == "HiGHS"}):
        seen = now
        time.sleep(0.3)
    print("solving", flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=announce, daemon=True).start()
try:
    serve(hard_problem(int(sys.argv[2])), Method(sys.argv[1], time_limit_s=600))
except Interrupted as stop:
    best = stop.best
    print(json.dumps(best and [best.elements.tolist(), best.status, best.gap, best.details]))
    sys.exit(130)
"""


def hard_problem(size):
    """Scatter shares at random, which no solver proves soon."""
    rng = np.random.default_rng(0)
    share = rng.random((size, size)) < 15 / size
    return one_size_sites(share, rng.uniform(9, 10, size), limits=Limits(size // 20))


def after_ctrl_c(algorithm, size):
    command = [sys.executable, "-c", SCRIPT, algorithm, str(size)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as process:
        try:
            assert process.stdout.readline() == "solving\n"
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=30)  # Left alone, it takes minutes.
        finally:
            process.kill()
    assert (process.returncode, err) == (130, "")
    return json.loads(out)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_exact_and_leaves_the_best_plan_with_its_gap():
    elements, status, gap, details = after_ctrl_c("exact", 500)
    problem = hard_problem(500)
    assert status == "interrupted"
    assert sum(elements) == 25
    assert details["weight"] == (problem.share @ np.array(elements) >= 1).sum()
    assert 0 < gap == pytest.approx(1 - details["weight"] / details["weight_bound"])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_the_relaxation_in_cvxpy():
    assert after_ctrl_c("lpr-ga", 5000) is None


@pytest.mark.parametrize("limit", LIMITS)
def test_whenever_it_is_interrupted_the_plan_is_feasible_and_the_bounds_are_true(
    limit, monkeypatch
):
    monkeypatch.setattr(exact, "BATCH_OPTIONS", 1)
    monkeypatch.setattr(tracker, "QUIET_S", 0)
    for seed in range(4):
        problem, lines = network(seed, limit), []
        most, least = optimum(problem)
        serve(problem, Method(), lambda line, *_, lines=lines: lines.append(line))
        for last in lines[1:]:
            assert re.fullmatch(r"Choosing panels: [\d.]+ served for [\d.]+, gap [\d.]+%", last)

            def press(line, *_, last=last):
                if line == last:
                    raise KeyboardInterrupt

            with pytest.raises(Interrupted) as stop:
                serve(problem, Method(), press)
            best = stop.value.best
            weight, _ = check(problem, best)
            assert best.status == "interrupted"
            assert best.details["weight_bound"] >= most - 1e-9
            if best.details["cost_bound"] is not None:
                assert weight == pytest.approx(most)
                assert best.details["cost_bound"] <= least + 1e-9


def test_a_second_ctrl_c_while_highs_is_awaited_gets_through_bare(monkeypatch):
    class Impatient(threading.Event):
        def wait(self, _timeout):
            raise KeyboardInterrupt

    monkeypatch.setattr(
        running, "threading", SimpleNamespace(Event=Impatient, Thread=threading.Thread)
    )
    with pytest.raises(KeyboardInterrupt) as stop:
        serve(one_size_sites(np.eye(2), [1, 2], limits=Limits(1)), Method())
    assert not isinstance(stop.value, Interrupted)


def test_progress_gives_the_weight_the_cost_and_the_gap(monkeypatch):
    monkeypatch.setattr(tracker, "QUIET_S", 0)
    problem = one_size_sites(np.eye(3), [1500, 1600, 1700], limits=Limits(2))
    lines = []
    serve(problem, Method(), lambda line, *_: lines.append(line))
    assert lines[:2] == ["Choosing panels", "Choosing panels: 2 served for 3,100, gap 33.4%"]


def test_one_link_that_is_interrupted_leaves_a_plan_with_a_true_gap(monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("irsgeo.optimize.link.exact.best_plan", press)
    candidates, limits, gains = street(np.random.default_rng(3), sites=5, sizes=4)
    with pytest.raises(Interrupted) as stop:
        minimize_outage(candidates, gains, limits, Method())
    best, value = stop.value.best, total_log_gain(candidates, gains)
    assert best.status == "interrupted"
    assert best.elements.any()
    assert is_feasible(candidates, limits, best.elements)
    most = max(map(value, feasible_plans(candidates, limits)))
    assert value(best.elements) - np.log1p(-best.gap) >= most - 2e-9


def test_solves_on_other_threads_give_the_same_plans():
    def solve(algorithm):
        problem = network(4, "max_cost", sites=30, links=30, facades=9)
        return serve(problem, Method(algorithm)).elements.tolist()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, ["exact", "lpr-ga"])) == [solve("exact"), solve("lpr-ga")]
