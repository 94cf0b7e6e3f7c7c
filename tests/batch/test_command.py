"""`irsgeo batch` in one process."""

import subprocess
import sys

import pytest

import irsgeo
from irsgeo.batch.budgets import budget_text
from irsgeo.batch.jobs import lay_out
from irsgeo.cli import main
from irsgeo.progress import silent
from tests.batch import towns
from tests.towns import links


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    file = towns.cascade(tmp_path, 'batch.sweep."radio.duplex" = ["full", "half"]')
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["irsgeo", "batch", str(file), *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


def test_it_prints_each_variant_and_writes_under_maps(command, tmp_path):
    code, out, _ = command("--workers", "1", "--set", "batch.sweep.radio.duplex=[half]")
    assert code == 0
    assert out.splitlines()[:3] == [
        "town",
        "  radio.duplex=half",
        "    Districts  4 planned, 2 of them again for a shared facade, 1 with no links",
    ]
    assert (tmp_path / "maps" / "town" / "index.html").exists()
    err = command("--workers", "1", "--set", "batch.sweep.radio.duplex=[half]")[2]
    assert "were reused: 4 (A · radio.duplex=half, B · " in err


def test_a_budget_is_said_to_hold_for_each_district(command):
    assert "Budget" not in command("--workers", "1")[1]
    out = command("--workers", "1", "--set", "budget.max_cost=9000", "--set", "budget.max_panels=2")
    assert out[1].count("    Budget     for each district: cost 9,000, panels 2\n") == 2


def test_a_district_with_its_own_limit_is_counted_and_a_whole_city_has_no_districts(tmp_path):
    def text(**tables):
        tables |= {"buildings": towns.cascade_buildings(), "terminals": links(towns.across(0))}
        file = towns.write_town(tmp_path, "budget.max_cost = 9000", **tables)
        return budget_text(lay_out(irsgeo.load_scenario(file), silent).cities[0])

    assert text() == ""
    districts = towns.strips([-200, 200], ["A"], max_cost=[100])
    assert text(districts=districts) == "for each district: cost 9,000 (1 has its own)"


def test_setting_a_swept_key_is_refused(command):
    code, out, err = command("--set", "radio.duplex=half")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "batch.sweep.radio.duplex=[half]" in err


def test_one_process_needs_no_dask(tmp_path):
    script = "import sys, irsgeo; irsgeo.run_batch(*sys.argv[1:]); print('dask' in sys.modules)"
    arguments = [sys.executable, "-c", script, towns.cascade(tmp_path), tmp_path / "out"]
    assert subprocess.run(arguments, check=True, capture_output=True).stdout.strip() == b"False"
