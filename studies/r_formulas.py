"""Generated formulas against R's `model.matrix`, on a small simulated table of animals.

    python studies/r_formulas.py [COUNT] [SEED]

It needs `Rscript`. With no arguments it rewrites the fixture that `tests/model/rates/test_r_formulas.py` reads. For
each formula, that holds the rank of R's matrix and the projections of a fixed vector onto its columns, which two
different column spaces would not share. It also holds the columns of some bases at new values.
"""

import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import sealionassess as sla

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "cases" / "r-formulas"
FACTORS = ["sex", "site", "tag", "as.factor(brood)", "factor(brood)", "relevel(site, ref = 'c')", "I(mass > 40)"]
FACTORS += ["I(sex == 'M')", "I(mass >= 38 & wing < 1)", "I(!(wing > 0) | brood == 2)", "I(site %in% c('a', 'c'))"]
FACTORS += ["factor(site, levels = c('b', 'a', 'c'))", "factor(brood > 1)"]
NUMBERS = ["mass", "wing", "brood", "log(mass)", "I(wing^2)", "I(mass * wing)", "sqrt(mass)", "I(-wing^3)"]
NUMBERS += ["scale(mass)", "scale(wing, scale = FALSE)", "poly(mass, 2)", "poly(wing, degree = 3)", "log10(mass)"]
NUMBERS += ["poly(wing, 2, raw = TRUE)", "bs(mass, df = 4)", "bs(wing, degree = 1, knots = 0)", "ns(mass, 3)"]
NUMBERS += ["splines::ns(wing, knots = c(-0.5, 0.5))", "pmin(mass, 41)", "I((mass > 40) * wing)", "ns(log(mass), 2)"]
NUMBERS += ["ifelse(wing > 0, mass, 30)", "as.numeric(sex == 'F')", "ns(mass, df = 3, Boundary.knots = c(35, 45))"]
ODD = ["mass^2", "I(mass - mean(mass))", "cut(mass, 3)", "I(scale(mass)^2)", "(wing - 1)"]

R = """
library(splines)
animals <- read.csv("animals.csv", stringsAsFactors = TRUE, colClasses = c(ch = "character"))
probe <- sin(seq_len(nrow(animals))^2)
answers <- lapply(readLines("formulas.txt"), function(text) tryCatch({
  x <- model.matrix(as.formula(text), animals)
  x <- x[, colSums(x^2) > 1e-20, drop = FALSE]
  parts <- svd(sweep(x, 2, sqrt(colSums(x^2)), "/"))
  u <- parts$u[, parts$d > 1e-11, drop = FALSE]
  list(formula = text, rank = ncol(u), clear = !any(parts$d > 1e-13 & parts$d < 1e-6),
       projection = signif(head(drop(u %*% crossprod(u, probe)), 3), 8))
}, error = function(e) list(formula = text, clear = FALSE)))
jsonlite::write_json(answers, "answers.json", auto_unbox = TRUE, digits = NA)
bases <- c("scale(mass)", "scale(mass, center = FALSE)", "poly(mass, 3)", "bs(mass, df = 5)", "ns(mass, df = 4)",
           "bs(mass, knots = c(38, 42), degree = 2, intercept = TRUE)", "ns(mass, 3, intercept = TRUE)")
predicted <- sapply(bases, function(term) {
  frame <- model.frame(as.formula(paste("~ 0 +", term)), animals)
  unname(model.matrix(terms(frame), model.frame(terms(frame), data.frame(mass = c(20, 41.5, 60))))[, , drop = FALSE])
}, simplify = FALSE)
jsonlite::write_json(predicted, "bases.json", digits = 12)
"""


def formula(rng):
    def part(depth):
        if not depth or rng.random() < 0.25:
            common = rng.random() < 0.5
            pool = ODD if rng.random() < 0.01 else rng.choice([FACTORS, NUMBERS])
            return rng.choice(pool[:3] if common and pool is not ODD else pool)
        if rng.random() < 0.08:
            return f"({' + '.join(part(0) for _ in range(rng.randint(2, 3)))})^2"
        operator = rng.choice([" + ", " + ", " + ", " * ", " * ", ":", ":", " / ", " %in% ", " - "])
        text = operator.join([part(depth - 1), part(rng.randrange(depth))])
        return f"({text})" if rng.random() < 0.4 else text

    return rng.choice(["~ {}"] * 6 + ["~ 0 + {}", "~ {} - 1", "~ -1 + {}", "~ 1 + {}"]).format(part(rng.randint(1, 3)))


def animals_table(rows=60):
    rng = random.Random(1)
    lines = [
        f"11,{rng.choice('FM')},{rng.choice('abc')},{rng.choice('xy')},{rng.randint(1, 3)},"
        f"{rng.gauss(40, 5):.1f},{rng.gauss(0, 1):.2f}"
        for _ in range(rows)
    ]
    return "\n".join(["ch,sex,site,tag,brood,mass,wing", *lines, ""])


def answers_of_r(formulas):
    """Those whose rank is in no numerical doubt, and leaves the column space short of everything."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "animals.csv").write_text((FOLDER / "animals.csv").read_text())
        (folder / "formulas.txt").write_text("\n".join(formulas) + "\n")
        (folder / "answer.R").write_text(R)
        subprocess.run(["Rscript", "answer.R"], cwd=folder, check=True, capture_output=True)
        (FOLDER / "bases.json").write_text((folder / "bases.json").read_text())
        answers = json.loads((folder / "answers.json").read_text())
    return [answer for answer in answers if answer.pop("clear") and answer["rank"] < 50]


def our_matrix(text):
    """The derivative of each animal's rate by each coordinate, which spans the same space as the design."""
    model = sla.load(FOLDER / "model.yaml", {"rates.survival": {"formula": text, "link": "identity", "start": 0.5}})
    header, *rows = (line.split(",") for line in (FOLDER / "animals.csv").read_text().split())
    animals = [{key: x if x.isalpha() else float(x) for key, x in zip(header, row, strict=True)} for row in rows]
    return model.quantities_at("survival", [animal | {"brood": int(animal["brood"])} for animal in animals]).jacobian(
        model.start
    )


def verdict(answer):
    try:
        matrix = our_matrix(answer["formula"])
    except sla.InputError:
        return "refused"
    probe = np.sin(np.arange(1, len(matrix) + 1) ** 2)
    basis = np.linalg.qr(matrix)[0]
    same = np.allclose((basis @ (basis.T @ probe))[:3], answer["projection"], atol=1e-6)
    return "same" if same and matrix.shape[1] == answer["rank"] else "different"


def main(count=400, seed=1):
    (FOLDER / "animals.csv").write_text(animals_table())
    rng = random.Random(seed)
    answers = answers_of_r(dict.fromkeys(formula(rng) for _ in range(count)))
    for answer in answers:
        answer["verdict"] = verdict(answer)
        if answer["verdict"] != "same":
            print(answer["verdict"], answer["formula"])
    print(dict(Counter(answer["verdict"] for answer in answers)))
    if not sys.argv[1:]:
        (FOLDER / "answers.jsonl").write_text("".join(json.dumps(answer) + "\n" for answer in answers))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
