"""A variant's budget in words, since a city's cost may well be above its districts' limit."""

from irsgeo.batch.jobs import VariantCity
from irsgeo.notices import amount

_NAMES = {"max_cost": "cost", "max_panels": "panels", "max_total_elements": "elements"}


def budget_text(city: VariantCity) -> str:
    """Return the words that follow "Budget". There are none without a budget or districts."""
    scenario = city.variant.scenario
    limits = [
        f"{name} {amount(limit)}"
        for key, name in _NAMES.items()
        if (limit := getattr(scenario.budget, key)) is not None
    ]
    own = sum(bool(job.district.limits) for job in city.jobs)
    is_swept = any(key.startswith("budget.") for key in city.variant.values)
    if scenario.batch.districts is None or not (limits or own or is_swept):
        return ""
    text = f"for each district: {', '.join(limits) or 'no limit'}"
    return f"{text} ({own:,} {'has its' if own == 1 else 'have their'} own)" if own else text
