"""The headings of columns, and what the less familiar ones mean."""

TERMS = {
    "nll": ("NLL", "The negative log-likelihood of the observations. Lower is a closer fit."),
    "objective": ("Objective", "What the fit minimised: the NLL, with any priors and penalties."),
    "n_parameters": ("Parameters", ""),
    "n_estimable": ("Estimable", "The parameters, less those that the data cannot separate. AIC counts these."),
    "aic": ("AIC", "Akaike's information criterion. Lower is better, but only among fits to the same data."),
    "aicc": ("AICc", "AIC, corrected for a small sample."),
    "qaic": ("QAIC", "AIC, allowing for overdispersion."),
    "qaicc": ("QAICc", "AICc, allowing for overdispersion."),
    "bic": ("BIC", "The Bayesian information criterion, which charges more for each parameter than AIC does."),
    "delta": ("Δ", "How far a model is behind the best. Under about 2 AIC, the data hardly tells them apart."),
    "weight": ("Weight", "A model's share of the support among those in its table."),
    "se": ("SE", "The standard error."),
    "sd": ("SD", "The standard deviation."),
    "flag": (
        "Flag",
        "Boundary: the estimate is at a limit, and has no standard error. "
        "Confounded: other values fit just as well, so none is shown.",
    ),
    "conditional": ("Conditional", "It rests in part on an estimate at a limit, so its standard error is too small."),
    "interval": ("Interval", "Wald: from the standard error. Profile: from the likelihood itself."),
    "rhat": ("R-hat", "How well the chains agree. It should be below 1.01."),
    "ess_bulk": ("Bulk ESS", "The number of independent draws that the sample is worth, for the median."),
    "ess_tail": ("Tail ESS", "The number of independent draws that the sample is worth, for the ends of an interval."),
    "elpd_loo": ("ELPD", "How well the model predicts records left out one at a time. Higher is better."),
    "p_loo": ("Effective parameters", ""),
    "c_hat": ("ĉ", "Overdispersion: how much more the data varies than the model expects. 1 is none."),
    "mohns_rho": ("Mohn's rho", "The mean relative change in a last-year estimate once later years are added."),
    "probability_largest": ("Probability largest", "That this part did most to move the whole the way it went."),
    "reproductive_value": ("Reproductive value", "An animal's worth to future numbers, with the average animal as 1."),
    "chi_square": ("χ²", ""),
    "df": ("df", ""),
    "p": ("p", ""),
}


def heading(column: str) -> str:
    words = column.replace("_", " ")
    return TERMS[column][0] if column in TERMS else words[:1].upper() + words[1:]
