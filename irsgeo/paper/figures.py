"""What Figures 2 to 7 vary.

Each has as many points as its caption in the paper lists. The values at those points are ours, as
are ω and ν in Figure 6, which put its crossing at the paper's 26 dBm.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from irsgeo.paper.setting import Setting, paper_radio

LI_OMEGA, LI_NU = 1e-9, 0.75


@dataclass(frozen=True)
class Figure:
    """One sweep.

    Attributes:
        column: The name of what is varied, in the table.
        label: The same, on the axis.
        setting: The setting at a value, in full or half duplex.
    """

    number: int
    column: str
    label: str
    values: Sequence[int]
    setting: Callable[[int, str], Setting]
    duplexes: tuple[str, ...] = ("full",)
    note: str = ""

    def points(self) -> Iterator[tuple[str, int, Setting]]:
        """List each duplex mode with each value, and their setting."""
        for duplex in self.duplexes:
            for value in self.values:
                yield duplex, value, self.setting(value, duplex)


def _at_power(power_dbm: int, duplex: str) -> Setting:
    loop = {"li_omega": LI_OMEGA, "li_nu": LI_NU}
    return Setting(paper_radio(threshold_db=9, duplex=duplex, tx_power_dbm=power_dbm, **loop))


def _at_loop_interference(power_dbm: int, duplex: str) -> Setting:
    # Half duplex has none, so its points are all one setting, which is solved once.
    loop = {"residual_li_dbm": power_dbm} if duplex == "full" else {}
    return Setting(paper_radio(threshold_db=9, duplex=duplex, **loop))


FIGURES = (
    Figure(
        2,
        "max_cost",
        "Highest total cost",
        range(30, 121, 15),
        lambda cost, _: Setting(max_cost=cost),
    ),
    Figure(
        3,
        "max_elements",
        "Most elements on one panel",
        range(25, 51, 5),
        lambda elements, _: Setting(max_elements=elements),
    ),
    Figure(4, "sites", "Candidate sites", range(10, 41, 5), lambda sites, _: Setting(sites=sites)),
    Figure(
        5,
        "threshold_db",
        "SINR threshold (dB)",
        range(6, 13),
        lambda threshold_db, _: Setting(paper_radio(threshold_db=threshold_db)),
    ),
    Figure(
        6,
        "tx_power_dbm",
        "Transmit power (dBm)",
        range(22, 31),
        _at_power,
        ("full", "half"),
        f" Threshold 9 dB; ω = {LI_OMEGA:g} and ν = {LI_NU:g} (in mW) are ours too.",
    ),
    Figure(
        7,
        "residual_li_dbm",
        "Residual loop interference (dBm)",
        range(-73, -66),
        _at_loop_interference,
        ("full", "half"),
        " Threshold 9 dB.",
    ),
)
