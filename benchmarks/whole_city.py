"""Whole processes: `irsgeo plan` with its map, against one that only reads the same GeoJSON."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.cities import tiled_city
from benchmarks.timing import Comparison

IRSGEO = (sys.executable, "-m", "irsgeo")
READ_FILE = "import geopandas, sys; print(len(geopandas.read_file(sys.argv[1])))"


class Run(NamedTuple):
    """A finished process."""

    seconds: float
    peak_gb: float
    output: str


def run(*, million: bool = False) -> list[Comparison]:
    """Plan 100,000 buildings; with `million`, ten times as many buildings and links too."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ours, peer, served = plan_city(100_000, 1000, folder, repeats=3)
        note = f"{served}; peak {ours.peak_gb:.2f} GB, the peer's {peer.peak_gb:.2f} GB"
        work = "irsgeo plan: 100,000 buildings, 1,000 links"
        found = [Comparison(work, "geopandas.read_file", ours.seconds, peer.seconds, 1 / 4, note)]
        if million:
            large, _, served = plan_city(1_000_000, 10_000, folder, repeats=1)
            note = f"{served}; peak {large.peak_gb:.2f} GB, {large.peak_gb / ours.peak_gb:.1f}x"
            work = "irsgeo plan: 1,000,000 buildings, 10,000 links"
            found.append(
                Comparison(work, "a tenth of it", large.seconds, ours.seconds, 1 / 12, note)
            )
        bare_s = best_run(sys.executable, "-c", "pass").seconds
        for command in (["--help"], ["demo", "--out", str(folder / "demo")]):
            seconds = best_run(*IRSGEO, *command).seconds
            found.append(Comparison(f"irsgeo {command[0]}", "an empty Python", seconds, bare_s))
    return found


def plan_city(buildings: int, links: int, folder: Path, repeats: int) -> tuple[Run, Run, str]:
    """Write a tiled city, plan it, and check that we and the peer read the same buildings."""
    city, terminals = folder / "buildings.geojson", folder / "terminals.geojson"
    # In a process of its own, because a child's peak memory starts from its parent's.
    best_run(sys.executable, "-m", __spec__.name, buildings, links, city, terminals, repeats=1)
    peer = best_run(sys.executable, "-c", READ_FILE, city, repeats=repeats)
    files = ("--buildings", city, "--terminals", terminals, "--out", folder / "plan")
    ours = best_run(*IRSGEO, "plan", *files, repeats=repeats)

    read = json.loads(best_run(*IRSGEO, "inspect", city, "--json", repeats=1).output)
    plan = json.loads((folder / "plan" / "plan.json").read_bytes())
    if not read["buildings"] == int(peer.output) == buildings or plan["summary"]["links"] != links:
        raise AssertionError("We and the peer did not read the same city")
    summary = plan["summary"]
    return ours, peer, f"{summary['served']:,} served, {plan['solver']['status']}"


def best_run(*command: object, repeats: int = 3) -> Run:
    """Run a command a few times, and return its quickest run."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        with subprocess.Popen(
            [str(word) for word in command],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise RuntimeError(f"{command} failed:\n{output}")
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        runs.append(
            Run(
                time.perf_counter() - start,
                peak_bytes / 1e9,
                output[output.find("{") :] if "--json" in command else output,
            )
        )
    return min(runs)


if __name__ == "__main__":
    building_count, link_count, *paths = sys.argv[1:]
    for table, path in zip(tiled_city(int(building_count), int(link_count)), paths, strict=True):
        table.to_file(path, driver="GeoJSON", COORDINATE_PRECISION=7)
