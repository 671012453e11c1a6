"""Leave-one-out results, as JSON keys and tables."""

from __future__ import annotations

from sealionassess.analysis.comparison.loo_ranking import LooComparison
from sealionassess.analysis.posterior.loo import Loo, standard_error
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes

_FORMATS = dict.fromkeys(("elpd_loo", "se", "p_loo", "delta", "se_delta"), ".1f") | {"weight": ".3f"}


def loo_table(loo: Loo) -> Table:
    rows = [
        {
            "observations": each.name,
            "records": int(each.counts.sum()),
            "elpd_loo": float(each.counts @ each.elpd),
            "se": standard_error([(each.elpd, each.counts)]),
            "p_loo": float(each.counts @ each.p_loo),
            "n_unreliable": each.n_unreliable,
        }
        for each in loo.sets
    ]
    note = (
        "elpd_loo scores the prediction of each record from the others, for `sealion compare --criterion loo`. p_loo "
        "is the effective number of parameters; n_unreliable counts records with too much influence to be scored."
    )
    return Table.of("loo", "Leave-one-out cross-validation", rows, notes=[note, *loo.warnings], formats=_FORMATS)


@describes(LooComparison)
def loo_comparison_output(comparison: LooComparison) -> Output:
    note = (
        "A higher elpd_loo predicts better. A delta under about 4, or under twice se_delta, is weak evidence. The "
        "weights are those of the mixture that predicts best, not probabilities of the models."
    )
    return Output(
        "compare",
        "Comparison of models",
        {"criterion": comparison.criterion, "models": comparison.models},
        [Table.of("models", "Models, ranked by LOO", comparison.models, notes=[note], formats=_FORMATS)],
        warnings=comparison.warnings,
        notes=comparison.notes,
        ok=all(row.delta is not None for row in comparison.models),
        simulated=comparison.simulated,
    )
