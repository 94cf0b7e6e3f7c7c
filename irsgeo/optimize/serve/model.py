"""The serve problem as it is given, and as the algorithms see it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from scipy import sparse

from irsgeo.arrays import Bools, Floats, Ints, expand_ranges
from irsgeo.optimize.choice import Candidates, Limits

# Shares that add up to exactly a link's need may round to just under it.
SLACK = 1e-10
FULL = 1 - SLACK


@dataclass(frozen=True)
class ServeProblem:
    """Serve the most weight within the limits, then pay the least.

    Attributes:
        candidates: The sites, whose smallest size is 1 or more.
        share: Links by `candidates.options()`: min(1, ln P / ln target), not falling with size.
        need: What each link's shares must add up to: 1 less the shares of existing panels.
        weight: What each link is worth, 0 or more.
    """

    candidates: Candidates
    share: sparse.csr_array
    need: Floats
    weight: Floats
    limits: Limits


@dataclass(frozen=True)
class Model:
    """The options still in question, and the links that still want a panel.

    A plan is a mask over the options, which are in order of place, site and size. Shares and costs
    do not fall with size at one site; between the sites of a place they follow no order.

    Attributes:
        cover: Options by links: the fraction of the link's need that the option meets, up to 1.
        capacity: For each option, the most panels on its facade.
    """

    cover: sparse.csr_array
    site: Ints
    place: Ints
    facade: Ints
    capacity: Ints
    elements: Ints
    cost: Floats
    weight: Floats
    limits: Limits

    @property
    def option_count(self) -> int:
        """How many options there are."""
        return len(self.site)

    @property
    def entry_option(self) -> Ints:
        """The option of each stored entry of `cover`."""
        return np.repeat(np.arange(self.option_count), np.diff(self.cover.indptr))

    @property
    def exclusive_group(self) -> Ints:
        """Labels of which a plan takes one option each: the facade if that is so, or the place."""
        return np.where(self.capacity == 1, self.facade + self.place.max() + 1, self.place)

    @property
    def usage(self) -> Floats:
        """Options by the three limits: panels, elements and cost."""
        return np.column_stack([np.ones(self.option_count), self.elements, self.cost])

    @property
    def allowance(self) -> Floats:
        """The three limits, in the order of `usage`."""
        limits = self.limits
        return np.array([limits.max_panels, limits.max_total_elements, limits.cost_allowance])

    def entries(self, options: Ints) -> tuple[Ints, Ints]:
        """List the entries of `cover` for these options: the index into them, and the entry."""
        start = self.cover.indptr[options]
        return expand_ranges(start, self.cover.indptr[options + 1] - start)

    def empty_plan(self) -> Bools:
        """Return the plan with no panel."""
        return np.zeros(self.option_count, dtype=bool)

    def covered(self, plan: Bools) -> Floats:
        """Return the fraction of each link's need that the plan meets."""
        entry, cover = self.entries(np.flatnonzero(plan))[1], self.cover
        return np.bincount(cover.indices[entry], cover.data[entry], len(self.weight)).astype(float)

    def served(self, plan: Bools) -> Bools:
        """Tell which links the plan serves."""
        return self.covered(plan) >= FULL

    def sole_weight(self, plan: Bools, weight: Floats) -> Floats:
        """Return the weight that the plan would lose without each of its panels."""
        entries = self.cover[plan].tocoo()
        covered = self.covered(plan)[entries.col]
        needed = (covered >= FULL) & (covered - entries.data < FULL)
        return np.bincount(entries.row, weight[entries.col] * needed, plan.sum()).astype(float)

    def within_limits(self, plan: Bools) -> bool:
        """Tell whether the plan keeps to the three limits."""
        return self.limits.allow(plan.sum(), self.elements[plan].sum(), self.cost[plan].sum())

    def rank(self, plan: Bools) -> tuple[float, float]:
        """Return the weight left unserved, then the cost: the lower, the better the plan."""
        return math.fsum(self.weight[~self.served(plan)]), math.fsum(self.cost[plan])

    def only(self, options: Ints | Bools) -> Self:
        """Keep these options, which are in rising order."""
        if options.dtype == bool and options.all():
            return self
        return replace(
            self,
            cover=self.cover[options],
            site=self.site[options],
            place=self.place[options],
            facade=self.facade[options],
            capacity=self.capacity[options],
            elements=self.elements[options],
            cost=self.cost[options],
        )

    def without_idle_links(self) -> Self:
        """Drop the links that no option helps."""
        links = np.zeros(len(self.weight), dtype=bool)
        links[self.cover.indices] = True
        if links.all():
            return self
        column = (np.cumsum(links) - 1).astype(self.cover.indices.dtype)[self.cover.indices]
        cover = sparse.csr_array(
            (self.cover.data, column, self.cover.indptr), shape=(self.option_count, links.sum())
        )
        return replace(self, cover=cover, weight=self.weight[links])


def model_of(problem: ServeProblem) -> Model:
    """Keep the links that want a panel, and the options that help one and fit the limits alone."""
    options = problem.candidates.options()
    wanting = np.flatnonzero((problem.need > SLACK) & (problem.weight > 0))
    share = problem.share[wanting]
    if max(share.nnz, *share.shape) < 2**31:  # Every later pass is then faster.
        share.indices, share.indptr = share.indices.astype(np.int32), share.indptr.astype(np.int32)
    cover = sparse.csr_array(share.T, dtype=float)
    cover.eliminate_zeros()
    if (problem.need[wanting] != 1).any():
        cover.data /= problem.need[wanting][cover.indices]
    cover.data[cover.data >= FULL] = 1.0
    facade = problem.candidates.facade[options.site]
    model = Model(
        cover=cover,
        site=options.site,
        place=problem.candidates.place_index[options.site],
        facade=facade,
        capacity=problem.candidates.facade_capacity[facade],
        elements=options.elements,
        cost=options.cost.astype(float),
        weight=problem.weight[wanting].astype(float),
        limits=problem.limits,
    )
    fits = (model.capacity > 0) & (model.usage <= model.allowance).all(axis=1)
    return model.only(fits & (np.diff(cover.indptr) > 0))


@dataclass(frozen=True)
class Answer:
    """A feasible plan, and what is proven about the best one.

    Attributes:
        least_lost: Every plan leaves at least this weight of the model's links unserved.
        least_cost: Every plan of the most weight costs at least this. None until `plan` is
            proven to be of the most weight.
    """

    plan: Bools
    least_lost: float | None = None
    least_cost: float | None = None
    timed_out: bool = False
    remarks: tuple[str, ...] = ()

    def joined(self, other: "Answer", model: Model) -> Self:
        """Take the better plan and the better bounds of two tries at one model."""
        costs = [answer.least_cost for answer in (self, other) if answer.least_cost is not None]
        same = np.array_equal(self.plan, other.plan)
        return replace(
            self,
            plan=self.plan if same else min(self.plan, other.plan, key=model.rank),
            least_lost=max(self.least_lost or 0.0, other.least_lost or 0.0),
            least_cost=max(costs, default=None),
        )


Report: TypeAlias = Callable[[Answer], None]
"""Called with each better plan or bound, and now and then between them."""
