"""The subject's formulas, each computed step by step from a definition."""

from lcsym.derive.decrements import dependent_rates, independent_rates
from lcsym.derive.expansions import estimated_force, euler_maclaurin
from lcsym.derive.expansions import woolhouse_formula as woolhouse
from lcsym.derive.kolmogorov import chapman_kolmogorov, kolmogorov_backward, kolmogorov_forward
from lcsym.derive.laws import force_from_survival, survival_from_force
from lcsym.derive.options import option_delta, put_call_parity
from lcsym.derive.policy_values import recursion, thiele
from lcsym.derive.relations import insurance_and_annuity
from lcsym.derive.state_relations import state_woolhouse
from lcsym.derive.two_lives import covariance, equivalent_age, udd_joint
from lcsym.derive.udd import claims_acceleration_factor as claims_acceleration
from lcsym.derive.udd import fractional_age, udd_annuity, udd_insurance, udd_series

__all__ = [
    "chapman_kolmogorov",
    "claims_acceleration",
    "covariance",
    "dependent_rates",
    "equivalent_age",
    "estimated_force",
    "euler_maclaurin",
    "force_from_survival",
    "fractional_age",
    "independent_rates",
    "insurance_and_annuity",
    "kolmogorov_backward",
    "kolmogorov_forward",
    "option_delta",
    "put_call_parity",
    "recursion",
    "state_woolhouse",
    "survival_from_force",
    "thiele",
    "udd_annuity",
    "udd_insurance",
    "udd_joint",
    "udd_series",
    "woolhouse",
]
