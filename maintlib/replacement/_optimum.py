"""The result of optimising a policy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Optimum:
    """The best replacement age, and what it saves.

    Costs are expected totals, or costs per unit of time if there is no horizon and no discount.

    Attributes
    ----------
    age : float
        Infinite if running to failure is best, to a relative 1e-7.
    cost, run_to_failure_cost : float
        The cost at that age, and with no preventive replacement.
    saving : float
        The share of `run_to_failure_cost` that is saved.
    at_jump : bool
        Whether the age lies just above a whole fraction of the horizon. If so, round it **up**:
        rounding down adds a replacement at the very end.
    """

    age: float
    cost: float
    run_to_failure_cost: float
    saving: float
    at_jump: bool = False
