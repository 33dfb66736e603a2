"""Life contingencies in SymPy: the formula on the screen is the code that runs.

Each name is loaded from its module on first use, so that importing the package is quick.
"""

from importlib import import_module
from typing import Any

from lcsym import symbols

__version__ = "0.1.0"

_PUBLIC = {
    "notation.statuses": "select joint last_survivor life dies_first dies_second",
    "notation.probabilities": "survival death force curtate_expectation complete_expectation",
    "notation.interest": "discount nominal_interest nominal_discount in_terms_of"
    " certain_due certain_immediate certain_continuous",
    "notation.products": "whole_life term_insurance endowment pure_endowment annuity_due"
    " annuity_immediate annuity_continuous increasing decreasing geometric guaranteed",
    "notation.states": "transition occupancy intensity state_annuity sojourn_annuity"
    " state_insurance",
    "notation.claims": "claim_annuity",
    "notation.lifetimes": "lifetime curtate_lifetime present_value",
    "notation.definitions": "definition derivative",
    "notation.printing": "latex",
    "notation.equations": "Equations",
    "numeric.schemes": "trapezium simpson euler",
    "models.lives.laws": "Law ConstantForce DeMoivre Gompertz Makeham Weibull",
    "models.lives.tables": "LifeTable SelectTable HeligmanPollard",
    "models.lives.select": "SelectLaw",
    "models.states.markov": "MarkovModel",
    "models.states.chain": "MarkovChain",
    "models.yield_curve": "YieldCurve",
    "notation.options": "normal_cdf",
    "models.decrements.table": "DecrementTable",
    "models.states.couple": "Couple",
    "notation.reversions": "reversionary_annuity",
    "derive.two_lives": "udd_each_life",
    "basis.states.tabulating": "tabulate_decrements",
    "models.independence": "independent",
    "derive.derivation": "Derivation FalseStep",
    "derive.relations": "to_annuities to_insurances at_adjusted_rate variance",
    "derive.splitting": "split recursion",
    "derive.yearly": "woolhouse udd claims_acceleration",
    "derive.udd": "alpha beta",
    "basis.basis": "Basis",
    "basis.states.histories": "simulate_states",
    "basis.deduction": "deduce",
    "basis.simulation.scenarios": "Scenarios",
    "basis.markets.black_scholes": "BlackScholes Hedge implied_volatility",
    "basis.markets.trees": "BinomialTree",
    "basis.simulation.draws": "simulate_lifetimes simulate_returns simulate_prices",
    "basis.simulation.samples": "Sample Estimate",
    "estimation.fitting": "fit_law",
    "estimation.curves": "kaplan_meier nelson_aalen",
    "estimation.grouped": "Ogive",
    "estimation.studies": "mortality_study",
    "estimation.intensities": "estimate_intensities",
    "estimation.improvement": "improve improvement_scale",
    "estimation.stochastic": "LeeCarter CairnsBlakeDowd fit_lee_carter fit_cairns_blake_dowd",
    "files.reading": "read_table read_deaths_and_exposures",
    "notation.values": "policy_value",
    "contracts.flows": "premium single_premium death_benefit transition_benefit survival_benefit"
    " income initial_expense renewal_expense premium_expense claim_expense with_bonuses"
    " policy_year premiums_paid",
    "contracts.policy": "Policy",
    "contracts.guarantees": "Guarantee",
    "contracts.analysis.replication": "replicating_cash_flows",
    "contracts.analysis.portfolio": "PortfolioLoss chance_of_profit percentile_premium",
    "contracts.analysis.reserves": "net_reserve expense_reserve zillmer_reserve preliminary_term_reserve"
    " interpolated_value",
    "contracts.analysis.surplus": "strain_at_risk risk_premium savings_premium profit_by_source"
    " asset_shares",
    "contracts.analysis.alterations": "surrender_value paid_up_sum alter",
    "notation.columns": "column",
    "basis.projections.projection": "Projection",
    "contracts.profits.measures": "npv partial_npv payback_period irr",
    "contracts.profits.accounts": "unit_fund fund_value",
    "contracts.profits.universal": "universal_life no_lapse_reserve",
    "contracts.profits.profit": "profit_test",
    "models.salaries": "SalaryScale",
    "models.decrements.service": "ServiceTable",
    "contracts.pensions.members": "Member",
    "contracts.pensions.benefits": "final_salary career_average flat_pension retiree_health"
    " early_retirement_factor pension_annuity",
    "contracts.pensions.funding": "DefinedBenefit",
    "teaching.marking": "check",
    "teaching.drills.topics": "drill drill_topics",
    "teaching.drills.exam": "mock_exam",
    "teaching.notebook": "init_notebook",
    "teaching.slides": "step_by_step",
    "teaching.plots": "time_line",
}
_HOMES = {name: home for home, names in _PUBLIC.items() for name in names.split()}
_MODULES = ["derive", "estimation", "standard"]
__all__ = ["symbols", *_MODULES, *_HOMES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"lcsym.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'lcsym' has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"lcsym.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return sorted(__all__)
