"""Time sealionassess beside TMB, JAX and Stan in one run, and print a Markdown table. See docs/performance.md."""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import animals
import effects

HERE = Path(__file__).resolve().parent
PEERS = HERE / "peers"
RUN_8 = animals.SANDY_BAY / "run-08.yaml"


class Row(NamedTuple):
    measure: str
    ours: str
    beside: str
    ratio: str
    target: str
    met: bool | None


def duration(seconds: float) -> str:
    factor, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 0.1 else (1, "s")
    return f"{float(f'{seconds * factor:.3g}'):g} {unit}"


def faster(measure: str, ours: float, peer: str, theirs: float, target: float = 0) -> Row:
    ratio = theirs / ours
    beside = f"{peer}: {duration(theirs)}"
    words = f"{ratio:.1f}× faster" if ratio >= 1 else f"{1 / ratio:.1f}× as long"
    return Row(measure, duration(ours), beside, words, *((f"≥ {target}×", ratio >= target) if target else ("", None)))


def growth(measure: str, large: float, base: str, small: float, target: float) -> Row:
    ratio = large / small
    beside = f"{base}: {duration(small)}"
    return Row(measure, duration(large), beside, f"{ratio:.1f}× as long", f"≤ {target}×", ratio <= target)


def memory(measure: str, result: dict[str, Any], gigabytes: int) -> Row:
    peak = result["peak_bytes"] / 1e9
    return Row(measure, f"{peak:.2f} GB", "", "", f"< {gigabytes} GB", peak < gigabytes)


def require_agreement(ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance:
        sys.exit(f"The models differ, so their times do not compare: {ours} against the peer's {theirs}.")


class Bench:
    """Runs every measurement as a process of its own, in the scratch folder."""

    def __init__(self, scratch: Path, draws: int) -> None:
        self.scratch, self.draws = scratch, draws
        self.run(sys.executable, PEERS / "prepare.py", animals.SANDY_BAY, "data.json")

    def run(self, *command: object, **environment: str) -> dict[str, Any]:
        """The JSON that a command ends with, and the wall time and processor time of its whole process."""
        start, used = time.perf_counter(), sum(os.times()[2:4])
        done = subprocess.run(
            list(map(str, command)), cwd=self.scratch, env=os.environ | environment, capture_output=True, text=True
        )
        times = {"wall": time.perf_counter() - start, "processor": sum(os.times()[2:4]) - used}
        _, brace, rest = ("\n" + done.stdout).replace("\n {", "\n{").rpartition("\n{")
        if done.returncode and not brace:  # chains too short to trust fail, but still give their ESS
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout[-2000:]}{done.stderr}")
        return {**(json.loads(brace + rest) if brace else {}), **times, "stderr": done.stderr}

    def sealion(self, command: str, model: Path, *options: object, **environment: str) -> dict[str, Any]:
        """A command from nothing: it finds no stored fit."""
        shutil.rmtree(self.scratch / "out", ignore_errors=True)
        arguments = command, model, "--json", "--out", "out", *options
        return self.run(sys.executable, "-m", "sealionassess", *arguments, **environment)

    def kept(self, *arguments: object) -> float:
        """The wall time of a command that may use what earlier ones stored in `kept`."""
        return self.run(sys.executable, "-m", "sealionassess", *arguments, "--json", "--out", "kept")["wall"]

    def probe(self, *arguments: object) -> dict[str, Any]:
        return self.run(sys.executable, HERE / "probe.py", *arguments)

    def r(self, task: str, *parameters: str) -> dict[str, Any]:
        return self.run("Rscript", PEERS / "run8.R", task, PEERS, "data.json", self.draws, *parameters)

    def compiled(self, peer: str) -> float:
        """Compile a peer unless the scratch folder has it, and give the seconds that it took."""
        record = self.scratch / f"{peer}-compile.json"
        if not record.exists():
            for stale in self.scratch.glob(f"run8_{peer}.*"):
                stale.unlink()
            record.write_text(json.dumps(self.r(f"{peer}-compile")), encoding="utf-8")
        return json.loads(record.read_text(encoding="utf-8"))["seconds"]

    def simulate(self, write: Callable[..., Path], *arguments: object) -> Path:
        # Elsewhere, because a process inherits its parent's peak memory.
        with ProcessPoolExecutor(1) as pool:
            return pool.submit(write, self.scratch / "-".join(map(str, ("animals", *arguments))), *arguments).result()


def quickest(rounds: int, key: str, *measurements: Callable[[], dict[str, Any]]) -> list[dict[str, Any]]:
    """The best of each, taken in turns so that a busy spell falls on all alike."""
    results = [[measure() for measure in measurements] for _ in range(rounds)]
    return [min(repeats, key=lambda result: result[key]) for repeats in zip(*results, strict=True)]


def gradient(bench: Bench) -> Iterator[Row]:
    bench.compiled("tmb")
    ours, tmb, jax = quickest(
        3,
        "seconds",
        lambda: bench.probe("gradient", RUN_8),
        lambda: bench.r("tmb-gradient"),
        lambda: bench.run(sys.executable, PEERS / "run8_jax.py", "data.json"),
    )
    for name, peer, target in (("TMB", tmb, 20), ("JAX", jax, 60)):
        require_agreement(ours["nll"], peer["nll"], 1e-6)
        yield faster("Value and gradient", ours["seconds"], f"{name} {peer['version']}", peer["seconds"], target)


def fit(bench: Bench) -> Iterator[Row]:
    compiling = bench.compiled("tmb")
    checked, wald, tmb = quickest(
        5,
        "wall",
        lambda: bench.sealion("fit", RUN_8),
        lambda: bench.sealion("fit", RUN_8, "--intervals", "wald"),
        lambda: bench.r("tmb-fit"),
    )
    require_agreement(wald["nll"], tmb["nll"], 1e-3)
    if unchecked := [p["name"] for p in checked["parameters"] if not (p["checked"] or p["flag"] == "confounded")]:
        sys.exit(f"These intervals went unchecked, so the time means nothing: {unchecked}")
    measure = "Model file to estimates with Wald intervals, whole process"
    yield faster(measure, wald["wall"], "TMB, compile and fit", compiling + tmb["wall"], 20)
    yield faster(measure, wald["wall"], "TMB, already compiled", tmb["wall"], 1)
    yield faster("The default: every interval checked", checked["wall"], "TMB, already compiled", tmb["wall"], 1)


def profile(bench: Bench) -> Iterator[Row]:
    """Every 25th of the probabilities that have a standard error, since `tmbprofile` takes minutes for all."""
    bench.compiled("tmb")
    parameters = bench.sealion("fit", RUN_8, "--intervals", "wald")["parameters"]
    names = [each["name"] for each in parameters if each["se"] and not each["name"].startswith("odds")][12::25]
    ours, tmb = bench.probe("profile", RUN_8, *names), bench.r("tmb-profile", *names)
    for (lower, upper), theirs in zip(ours["limits"], tmb["limits"], strict=True):
        # Ours may be wider: `tmbprofile` cannot bring another parameter back from a boundary, and then stops short.
        if not all(lower - 1e-3 < limit < upper + 1e-3 for limit in theirs if limit != "NA"):
            sys.exit(f"The interval {lower} to {upper} is narrower than TMB's, {theirs}.")
    yield faster(f"Profile intervals of {len(names)} parameters", ours["seconds"], "`tmbprofile`", tmb["seconds"])


def years(bench: Bench) -> Iterator[Row]:
    model, measure = animals.SANDY_BAY / "random-years.yaml", "108 random effects, whole process"
    bench.run(sys.executable, PEERS / "prepare_years.py", animals.SANDY_BAY, "years.json")
    tmb, wald, checked = quickest(
        3,
        "wall",
        lambda: bench.run("Rscript", PEERS / "years.R", PEERS, "years.json"),
        lambda: bench.sealion("fit", model, "--intervals", "wald"),
        lambda: bench.sealion("fit", model),
    )
    for label, ours, target in (("Wald intervals", wald, 3), ("checked intervals", checked, 5)):
        require_agreement(ours["nll"], tmb["nll"], 1e-3)
        theirs = tmb["fit_s"] + tmb["errors_s"]
        yield faster(f"{measure}, {label}", ours["wall"], "TMB, fit and errors alone", theirs, target)
    for label, sizes in (("years", [(20, 1), (200, 1)]), ("sites", [(10, 9), (10, 99)])):
        paths = [bench.simulate(effects.random_survival, *size) for size in sizes]
        few, many = quickest(2, "seconds", *(partial(bench.probe, "marginal", path) for path in paths))
        measure, base = f"{many['effects']:,} random effects, by {label}", f"{few['effects']} effects"
        yield growth(measure, many["seconds"], base, few["seconds"], 30)


def sampling(bench: Bench) -> Iterator[Row]:
    bench.compiled("stan")
    stan = bench.r("stan-sample")
    ours = bench.sealion(
        "mcmc", RUN_8, "--chains", 2, "--draws", bench.draws, "--warmup", bench.draws, "--checks", "none"
    )
    rate = min(parameter["ess_bulk"] for parameter in ours["parameters"]) / ours["sampling_seconds"]
    theirs = stan["min_bulk_ess"] / stan["seconds"]
    beside, ratio = f"Stan {stan['version']}: {theirs:.1f}", rate / theirs
    yield Row("Least bulk ESS per second", f"{rate:.0f}", beside, f"{ratio:.0f}× faster", "≥ 60×", ratio >= 60)
    roberts = HERE.parent / "configs" / "roberts-2014" / "sequence.yaml"
    sequence = bench.sealion("run", roberts)
    if not sequence["ok"]:
        sys.exit(f"The sequence failed, so its time means nothing: {sequence['warnings']}")
    yield faster("All of runs 1 to 13, whole process", sequence["wall"], "Stan, sampling run 8", stan["seconds"], 1)
    again = bench.run(sys.executable, "-m", "sealionassess", "run", roberts, "--json", "--out", "out")
    yield faster("Runs 1 to 13 again, with nothing changed", again["wall"], "The first time", sequence["wall"], 20)


def tenfold(bench: Bench) -> Iterator[Row]:
    model = bench.simulate(animals.more_sandy_bay, 10)
    rounds = [[bench.probe("gradient", path) for path in (RUN_8, model)] for _ in range(3)]
    for key, measure, target in (("seconds", "gradient", 2), ("build_seconds", "reading and building", 12)):
        small, large = (min(result[key] for result in results) for results in zip(*rounds, strict=True))
        yield growth(f"Ten times the animals: {measure}", large, "Run 8", small, target)


def covariates(bench: Bench) -> Iterator[Row]:
    few, many = (bench.simulate(animals.three_sites, count, True) for count in (10_000, 100_000))
    small, ours, threaded, jax = quickest(
        3,
        "seconds",
        lambda: bench.probe("gradient", few),
        lambda: bench.probe("gradient", many),
        lambda: bench.probe("gradient", many, os.cpu_count()),
        lambda: bench.run(sys.executable, PEERS / "covariates_jax.py", many.with_name("animals.npz")),
    )
    require_agreement(ours["nll"], jax["nll"], 1e-4)
    measure = "100,000 animals with covariates"
    for label, own, target in (("every core", threaded, 5), ("one core", ours, 1)):
        yield faster(f"{measure}: gradient, {label}", own["seconds"], f"JAX {jax['version']}", jax["seconds"], target)
    yield growth(f"{measure}: gradient, one core", ours["seconds"], "10,000 animals", small["seconds"], 12)
    yield growth(
        f"{measure}: reading and building", ours["build_seconds"], "10,000 animals", small["build_seconds"], 12
    )
    yield memory(f"{measure}: memory", ours, 1)


def states(bench: Bench) -> Iterator[Row]:
    half, model = (bench.simulate(animals.many_states, sites, 100_000) for sites in (50, 100))
    ours, measure = bench.probe("fit", model, "out"), "100 sites, 100,000 animals"
    for form, target in (("forward", 1), ("marray", 0)):
        jax = bench.run(sys.executable, PEERS / "states_jax.py", model.with_name("animals.npz"), form)
        require_agreement(ours["nll"], jax["nll"], 1e-2)
        yield faster(f"{measure}: fit, whole process", ours["wall"], f"JAX, {form}", jax["wall"], target)
    yield memory(f"{measure}: memory", ours, 2)
    small, large = (bench.probe("gradient", path)["build_seconds"] for path in (half, model))
    yield growth(f"{measure}: reading and building", large, "A quarter of the moves", small, 4)


def million(bench: Bench) -> Iterator[Row]:
    ours = bench.probe("fit", bench.simulate(animals.three_sites, 1_000_000, False), "out")
    if not ours["converged"]:
        sys.exit("The fit to a million animals did not converge.")
    yield memory("1,000,000 animals: memory of a fit", ours, 2)
    yield Row("1,000,000 animals: fit, whole process", duration(ours["wall"]), "", "", "", None)


def mass(bench: Bench) -> Iterator[Row]:
    few, many = (bench.simulate(effects.mass_and_years, count) for count in (5_000, 50_000))
    parts = sum(bench.probe("fit", few.with_name(f"{part}.yaml"), part)["processor"] for part in ("mass", "years"))
    small, large = bench.probe("fit", few, "few"), bench.probe("fit", many, "many")
    if not (small["converged"] and large["converged"]):
        sys.exit("A fit with a mass and random years did not converge.")
    measure = "A mass beside 118 random effects"
    yield growth(f"{measure}: 5,000 animals", small["processor"], "Its two parts together", parts, 10)
    yield growth(f"{measure}: 50,000 animals", large["processor"], "5,000 animals", small["processor"], 12)
    yield memory(f"{measure}: memory for 50,000", large, 2)


def commands(bench: Bench) -> Iterator[Row]:
    birds = HERE.parent / "tests" / "cases" / "faults" / "consistency" / "average-unchecked"
    bird, auckland = birds / "model.yaml", HERE.parent / "configs" / "auckland-islands" / "model.yaml"
    projecting = "project", auckland, "--scenarios", auckland.with_name("scenarios.yaml")
    predicting = "predict", "kept", "survival", "--over", "mass"
    for base, before, measure, after, target in (
        ("Its `fit`", ("fit", RUN_8), "`gof` of run 8", ("gof", RUN_8), 6),
        ("Its `fit`", ("fit", bird), "`gof` with a covariate: 100 refits", ("gof", bird, "--replicates", 100), 12),
        ("Its `run`", ("run", birds / "set.yaml"), "An averaged `predict`", predicting, 1),
        ("Its `fit`", ("fit", auckland), "`project` of the Auckland model", projecting, 1.2),
    ):
        shutil.rmtree(bench.scratch / "kept", ignore_errors=True)
        first = bench.kept(*before)
        yield growth(measure, bench.kept(*after), base, first, target)


def projection(bench: Bench) -> Iterator[Row]:
    times = bench.run(sys.executable, HERE / "projection.py")
    for label in ("expected numbers", "demographic chance"):
        yield growth(f"`project`, with {label}", times[label], "The MCMC", times["mcmc"], 1)


def rules(bench: Bench) -> Iterator[Row]:
    times, measure = bench.run(sys.executable, HERE / "rules.py"), "A catch rule: 20,000 runs of 100 years"
    require_agreement(times["medians"]["ours"], times["medians"]["by hand"], 20)
    yield growth(measure, times["ours"], "NumPy by hand, with the same yearly bands", times["by hand"], 2)
    yield faster(measure, times["ours"], "NumPy by hand, with no bands", times["by hand, last year only"])
    for more in ("runs", "years"):
        yield growth(f"Ten times the {more}", times[f"ten times the {more}"], "That rule", times["ours"], 12)
    yield memory("Ten times the runs or years: memory", times, 1)


def first(bench: Bench) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as empty:
        cold, warm = [bench.sealion("fit", RUN_8, SEALION_CACHE=empty) for _ in range(2)]
    once = [result["stderr"].count("Compiling") for result in (cold, warm)] == [1, 0]
    beside = f"The second: {duration(warm['wall'])}"
    yield Row("First fit after installing", duration(cold["wall"]), beside, "", "Says it compiles, once", once)


ON_RUN_8 = gradient, fit, profile, years, sampling, projection
SECTIONS = {
    each.__name__: each for each in (*ON_RUN_8, rules, commands, tenfold, covariates, mass, states, million, first)
}


def machine() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text(encoding="utf-8").splitlines() if listing.exists() else []
    processor = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.processor())
    flags = next((line.split() for line in lines if line.startswith("flags")), [])
    processor += next(
        (f" with {name}" for flag, name in (("avx512f", "AVX-512"), ("avx2", "AVX2")) if flag in flags), ""
    )
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "nutpie"))
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; Python {platform.python_version()}, {libraries}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--scratch", type=Path, help="keep the compiled peers, and their compile times, in this folder")
    parser.add_argument("--draws", type=int, default=1000, help="draws, and warm-up, in each of two chains (1000)")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]}: choose from {', '.join(SECTIONS)}")
    print(f"{machine()}\n\n| Measure | sealionassess | Beside | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (options.scratch or Path(temporary)).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        bench = Bench(scratch, options.draws)
        bench.sealion("fit", RUN_8)  # so that no section pays for compiling the engine
        for name in options.sections or SECTIONS:
            for *cells, target, met in SECTIONS[name](bench):
                print("|", " | ".join(cells), f"| SHORT OF: {target}" if met is False else "|", flush=True)


if __name__ == "__main__":
    main()
