"""Models from data. These are the derivations whose results the estimators evaluate."""

from lcsym.estimation.empirical import (
    confidence_interval,
    cumulative_hazard,
    greenwood,
    ogive,
    product_limit,
)
from lcsym.estimation.likelihoods import (
    binomial_rate,
    constant_intensity,
    dependent_rate,
    independent_rate,
)
from lcsym.estimation.trends import cubic_improvement, random_walk_forecast, rate_from_central

__all__ = [
    "binomial_rate",
    "confidence_interval",
    "constant_intensity",
    "cubic_improvement",
    "cumulative_hazard",
    "dependent_rate",
    "greenwood",
    "independent_rate",
    "ogive",
    "product_limit",
    "random_walk_forecast",
    "rate_from_central",
]
