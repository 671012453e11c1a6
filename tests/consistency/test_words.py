"""Names for readers, and means of predictions, on every kind of model."""

import numpy as np
import pytest
from kinds import KINDS

import sealionassess as sla
from sealionassess.output.render.output import Output


@pytest.mark.parametrize("kind", KINDS)
def test_display_changes_the_words_and_nothing_else(fitted, kind):
    fit = fitted(kind)
    named = sla.load(fit.model.spec.path, {"display": {KINDS[kind].rate: "Chosen rate"}})
    plain, shown = (Output.of(fit).about(model) for model in (fit.model, named))
    assert named.fingerprint == fit.model.fingerprint and shown.document() == plain.document()
    findings = " ".join(shown.in_words().findings)
    assert "Chosen rate" in findings and "[" not in findings


@pytest.mark.parametrize("kind", ["plain", "random"])
def test_the_mean_over_years_is_the_findings_and_that_of_the_yearly_predictions(fitted, kind):
    fit = fitted(kind)
    (mean,) = sla.predict(fit, "survival", mean_over="year").predictions
    yearly = sla.predict(fit, "survival", at={"year": mean.mean_over["year"].replace("|", ",")}).predictions
    assert mean.estimate == pytest.approx(np.mean([year.estimate for year in yearly]))
    assert f"averaged {mean.estimate:.3f} ({mean.lower:.3f} to {mean.upper:.3f})" in Output.of(fit).findings[1]
