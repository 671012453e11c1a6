"""Draw the README's figure: run 8's survival by year, as `sealion report` draws it.

python studies/readme_figure.py
"""

from dataclasses import replace
from pathlib import Path

import sealionassess as sla
from sealionassess.analysis.summary.estimator import FitEstimator
from sealionassess.analysis.summary.series import series_of
from sealionassess.commands.shared.spans import draw_panel
from sealionassess.commands.shared.time_charts import time_panel
from sealionassess.output.render.figures import Chart

ROOT = Path(__file__).parent.parent
TITLES = {
    "survival_to_2": "from birth to age 2, by year of birth",
    "survival[age=2-5]": "each year at ages 2-5",
    "survival[age=6-14]": "each year at ages 6-14",
}


def main():
    fit = sla.fit(ROOT / "configs" / "roberts-2014" / "run-08.yaml")
    series = series_of(FitEstimator(fit))

    def draw(figure):
        panels = figure.subplots(1, len(TITLES), sharey=True)
        for axes, (name, title) in zip(panels, TITLES.items(), strict=True):
            panel = time_panel(name, series[name])
            draw_panel(axes, replace(panel, quantity="survival", title=title, limits=(0, 1.03)))

    chart = Chart("readme", "Run 8: survival of female sea lions, with 95% intervals", draw, size=(9, 3.3))
    (ROOT / "docs" / "figures" / "readme.png").write_bytes(chart.render(fit.model.spec.simulated, ("png",))["png"])


if __name__ == "__main__":
    main()
