import numpy as np
import pytest
import shapely

from irsgeo.geometry import corridors


@pytest.mark.parametrize("most_cells", [4, 2048])
def test_nothing_within_reach_is_missed(most_cells, monkeypatch):
    monkeypatch.setattr(corridors, "_MOST_CELLS", most_cells)
    rng = np.random.default_rng(0)

    def segments(count, length_m):
        start = rng.uniform(-200, 200, (count, 2)).round()
        return start, start + rng.normal(0, length_m, (count, 2)) * rng.integers(2, size=(count, 2))

    things, lines = segments(800, 10), segments(300, 150)
    thick_m, pad_m = rng.uniform(0, 4, 800), rng.uniform(0, 6, 300)
    line, thing = corridors.Corridors.of(*things, thick_m, 8.0).along(*lines, pad_m)
    found = np.zeros((300, 800), bool)
    found[line, thing] = True
    one, other = (shapely.linestrings(np.stack(ends, axis=1)) for ends in (lines, things))
    near = shapely.distance(one[:, None], other) <= pad_m[:, None] + thick_m
    assert near.sum() > 1000
    assert found[near].all()
    assert (np.diff(line) >= 0).all()
    assert most_cells == 4 or found.sum() < 4 * near.sum()
