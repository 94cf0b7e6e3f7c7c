import pytest
import shapely

import irsgeo
from irsgeo.report.comparison import comparison_figure
from tests import towns
from tests.report import plans
from tests.report.test_files import described


@pytest.fixture(scope="module")
def street():
    return irsgeo.compare(
        towns.settings(name="From $1 to $\\x 잠실", report__currency="US$ or CA$"),
        buildings=towns.boxes(towns.SCREEN, towns.MIRROR),
        hubs=plans.points(("H", -25, 0, 6)),
        area=towns.layer([shapely.LineString([(25, 0), (25, -40)])]),
        budgets=[100, 20_000],
    )


def test_the_budget_curve_leads_in_the_coverages_unit_under_the_plans_name(street):
    figure = comparison_figure(street)
    figure.draw_without_rendering()
    curve = min(figure.axes, key=lambda axes: axes.get_position().x0)
    assert figure.get_suptitle().startswith("From $1 to $\\x")
    assert (curve.get_xlabel(), curve.get_ylabel()) == ("Budget (US$ or CA$)", "Street covered (m)")
    assert curve.lines[0].get_xydata().round().tolist() == [[100, 15], [20_000, 40]]


def test_every_column_is_in_the_docs(street):
    assert set(street.table) == described("Comparisons")
