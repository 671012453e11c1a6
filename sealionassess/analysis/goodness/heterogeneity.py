"""A test of whether the animals of a closed population differ in their chance of capture more than the model allows."""

from __future__ import annotations

from sealionassess.analysis.goodness.standard_tests import EVERYONE, HETEROGENEITY, FitTest, upper_tail
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.model import Model
from sealionassess.spec.loading import edit

_ODDS = "odds_of_each_animal"


def heterogeneity_test(fit: Fit, name: str) -> FitTest:
    """The likelihood-ratio test against the same model with a logit-normal effect of each animal on its captures.

    A model that has such an effect already, or has `counts` in place of a chance, leaves no degree of freedom.
    """
    model, keys = fit.model, fit.model.spec.histories[name]
    statistic, df = 0.0, int(keys.detection is not None and not model.structure.classes.quadrature)
    if df:
        changes: dict[str | tuple[str, ...], object] = {("rates", _ODDS): {"formula": "~ 0 + (1 | id)", "link": "log"}}
        for key, p in (("detection", keys.detection), ("recapture", keys.recapture)):
            if p:
                changes["observations", name, key] = f"({p.text}) * {_ODDS} / (1 + ({p.text}) * ({_ODDS} - 1))"
        general = Model(edit(model.spec, changes), model.data, model.bases)
        refit = fit_model(general, start=general.coordinates_for(fit.values), starts=1)
        statistic = max(2 * (fit.objective - refit.objective), 0.0)
    tail = upper_tail(statistic, df)
    p_value = tail and tail / 2  # a spread of 0 is estimated as 0 half of the time (Self and Liang 1987)
    return FitTest(observations=name, group=EVERYONE, test=HETEROGENEITY, statistic=statistic, df=df, p_value=p_value)
