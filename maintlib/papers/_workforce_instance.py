"""A reconstructed instance for Ighravwe and Oke (2016). It is not the authors' data."""

from typing import Any

_P = "published"
_B = "back-solved"
_A = "assumed"

#: By table and key: the value, where it comes from, and what it means.
INSTANCE: dict[str, dict[str, tuple[Any, str, str]]] = {
    "size": {
        "sections": (2, _P, "mechanical and electrical"),
        "categories": (2, _P, "regular and casual"),
        "machines": (2, _P, "I and II"),
        "periods": (4, _P, "T"),
        "months_per_period": (6, _B, "from the paper's monthly hours"),
    },
    "bounds": {
        "preventive_workers": ([2, 6], _A, "x, as far as Table 3 ranges"),
        "breakdown_workers": ([1, 4], _A, "y, likewise"),
        "hours": ([780, 1248], _A, "w and v: 26 weeks of 30 to 48 hours"),
    },
    "reliability": {
        "mttf_minutes": ([720, 700], _P, "1/λ for each machine"),
        "survived_hours": (10, _P, "S₁, the time already survived; the remaining life ignores it"),
        "conditional_probability": (0.5, _P, "p"),
        "system_failure_rate": (0.0693147, _B, "λₛ, so that G₁ starts from 10 hours"),
        "mttr_hours": ([0.742, 0.722], _B, "so that G₃ is near Table 2's 5%"),
        "minimum": (0.5, _P, "R; the paper gives 0.65 as well"),
        "runs_per_period": (365, _A, "N, production runs"),
        "low_set_zero": (0.4, _P, "where the Low set ends"),
        "skill": (
            [[[0.72, 0.76], [0.26, 0.22]], [[0.8, 0.7], [0.2, 0.3]]],
            _A,
            "ρ, with its mean set so that G₁ is near Table 2's",
        ),
    },
    "time": {
        "confidence": (0.5, _A, "α, which turns each range into its midpoint"),
        "op_hours": (10080, _B, "OP, so that G₂ is near Table 2's 73%"),
        "ot_hours": ([5860, 6260], _B, "OT, whose midpoint fits Table 4; the width is assumed"),
        "shortage_fraction": ([0.02, 0.05], _P, "δ as a share of OP"),
    },
    "workload": {
        "preventive_share": (0.5, _P, "ω"),
        "maintenance_fraction": (0.25, _A, "r"),
        "machine_share_max": ([0.55, 0.55], _A, "τ; machine II's follows from the paper's 45%"),
        "section_breakdown_hours": ([8000, 9000], _A, "b"),
    },
    "workforce": {
        "max_preventive": (52, _P, "the text's whole workforce; eq. 31 caps preventive staff only"),
        "breakdown_ratio": (0.5, _P, "φ"),
        "budget": ([15_600_000, 16_800_000], _P, "naira, which we take to be for one period"),
        "cost": ([[340_000, 190_000], [360_000, 210_000]], _A, "c, a worker's pay for a period"),
    },
    "production": {
        "rate": ([[90, 110], [90, 110]], _A, "q, units an hour"),
        "demand": ([1_400_000, 1_500_000], _A, "D"),
        "initial_inventory": (0, _A, "s₀"),
        "final_inventory_min": (50_000, _A, "the least stock at the end"),
        "unit_value": ([20, 20], _A, "e, naira a unit"),
        "productivity_min": (2.5, _A, "Pd"),
    },
    "work_content": {
        "preventive_hours": (
            [[16000, 16000, 15000, 15000], [15000, 17000, 18000, 17000]],
            _A,
            "H, person-hours by machine and period",
        ),
        "hours_per_failure": (42, _A, "h, person-hours"),
    },
    "goals": {
        "survival_hours": ([10, 11.28], _A, "G₁, from no improvement to about the best"),
        "efficiency": ([0.717, 0.7929], _A, "G₂, from the longest hours to about the best"),
        "unavailability": ([0.0551, 0.04942], _A, "G₃, as for G₁"),
        "maintenance_hours": ([2496, 1735], _A, "G₄, as for G₂"),
    },
}
NAMES = {
    "sections": ["mechanical", "electrical"],
    "categories": ["regular", "casual"],
    "machines": ["I", "II"],
}
