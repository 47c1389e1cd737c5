"""Goal programming, and point scores for maintenance jobs that are fitted with it."""

from maintlib.scoring._files.grades import read_crew, read_jobs
from maintlib.scoring._fit import ScoreFit, fit_scores
from maintlib.scoring._goals import Goal, GoalSolution
from maintlib.scoring._pricing import Quote, price_crew, price_job
from maintlib.scoring._programme import GoalProgramme

__all__ = [
    "Goal",
    "GoalProgramme",
    "GoalSolution",
    "Quote",
    "ScoreFit",
    "fit_scores",
    "price_crew",
    "price_job",
    "read_crew",
    "read_jobs",
]
