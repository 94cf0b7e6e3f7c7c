"""`irsgeo batch` in one process."""

import subprocess
import sys

import pytest

from irsgeo.cli import main
from tests.batch import towns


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


def test_setting_a_swept_key_is_refused(command):
    code, out, err = command("--set", "radio.duplex=half")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "batch.sweep.radio.duplex=[half]" in err


def test_one_process_needs_no_dask(tmp_path):
    script = "import sys, irsgeo; irsgeo.run_batch(*sys.argv[1:]); print('dask' in sys.modules)"
    arguments = [sys.executable, "-c", script, towns.cascade(tmp_path), tmp_path / "out"]
    assert subprocess.run(arguments, check=True, capture_output=True).stdout.strip() == b"False"
