"""One objective of the search, and our own judgement of the plans that a solver offers for it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from irsgeo.arrays import Bools, Floats
from irsgeo.optimize.highs import Program
from irsgeo.optimize.serve.rows import Rows, with_rows
from irsgeo.optimize.serve.weights import WEIGHT_TOLERANCE


class Stage:
    """Minimise an objective, and lose no more of any `held` weights than a start does.

    Args:
        rows: The problem.
        objective: What each option, and then each link that is given up, adds to the minimum.
        held: Weights of the links, for which the start is good enough.
        start: A feasible plan.
    """

    def __init__(self, rows: Rows, objective: Floats, held: list[Floats], start: Bools) -> None:
        self.rows, self.model, self.objective, self.held = rows, rows.model, objective, held
        lost = ~self.model.served(start)
        self.most_lost = [float(weight[lost].sum()) * (1 + WEIGHT_TOLERANCE) for weight in held]

    @property
    def on_cost(self) -> bool:
        """Whether the objective is the cost, and not a weight."""
        return not self.objective[self.model.option_count :].any()

    def variables(self, plan: Bools) -> Floats:
        """Return a plan as a solution of the program."""
        return np.append(plan, ~self.model.served(plan)).astype(float)

    def value(self, plan: Bools) -> float:
        """Return a plan's objective."""
        return float(self.objective @ self.variables(plan))

    def holds(self, plan: Bools) -> bool:
        """Tell whether a plan keeps to the limits and to the held weights."""
        lost = ~self.model.served(plan)
        kept = np.less_equal([weight[lost].sum() for weight in self.held], self.most_lost).all()
        return self.model.within_limits(plan) and bool(kept)

    def program(self, rows: Program, to_beat: float) -> Program:
        """Add the objective, and a last row for each held weight."""
        # What is worse alone than the whole start is fixed at 0, and then spoils no scaling.
        free = self.objective <= to_beat
        for weight, most in zip(self.held, self.most_lost, strict=True):
            row = np.append(np.zeros(self.model.option_count), weight)
            free &= row <= most
            rows = with_rows(rows, (row * free)[None], most)
        return replace(rows, cost=self.objective * free, upper=free.astype(float))

    def price_guess(self, plan: Bools) -> tuple[int, float] | None:
        """Guess which row binds, counted from the first limit's, and its dual.

        That is what the plan's weakest panels serve for their price.
        """
        model, limited = self.model, np.isfinite(self.model.allowance)
        if self.on_cost and self.most_lost[0] > 0:
            row, weight, usage = int(limited.sum()), self.held[0], model.cost[plan]
        elif limited.any() and not self.on_cost:
            usages = model.usage[plan][:, limited]
            row = int(np.argmax(usages.sum(axis=0) / np.maximum(model.allowance[limited], 1e-300)))
            weight, usage = self.objective[model.option_count :], usages[:, row]
        else:
            return None
        gain = model.sole_weight(plan, weight)
        paying = (gain > 0) & (usage > 0)
        if not paying.any():
            return None
        worth = float(np.quantile(gain[paying] / usage[paying], 0.1))
        return row, 1 / worth if self.on_cost else worth

    def shut_out(self, plan: Bools, short: Bools) -> tuple[sparse.csr_array, Floats]:
        """Return rows, with their upper bounds, against a plan that passed only by a tolerance.

        Args:
            plan: It does not hold, or some links are `short`.
            short: The links that the solver took for served, but that are not.
        """
        model, links = self.model, np.arange(len(short))
        if not model.within_limits(plan):
            row = np.append(plan, np.zeros(len(links)))
        elif not short.any():
            # It loses too much weight, and so does every plan that gives up all the same links.
            row = np.append(np.zeros(len(plan)), ~model.served(plan))
        else:
            group, rows = model.exclusive_group, []
            for link in links[short]:
                # The link needs a panel in a new place, or a better one where it has one.
                share = model.cover @ (links == link)
                better = share > np.bincount(group, share * plan)[group]
                rows.append(sparse.csr_array(-1.0 * np.append(better, links == link)[None]))
            return sparse.vstack(rows, format="csr"), -np.ones(len(rows))
        return sparse.csr_array(row[None]), np.array([row.sum() - 1.0])
