"""Each solver beside its peer, on one thread. The peers must be on the module path."""

import csv
import json
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import tensorly
from pymcr.mcr import McrAR
from tensorly import decomposition

from measure import Row, best_cpu_time, cost_of, json_lines
from simulated import Array, Chromatograph

logging.disable(logging.INFO)  # pyMCR reports each fit on standard output.

SEEDS = range(10)
SAME_FIT = 1.0002  # A lack of fit within this factor of the peer's best is the same fit.


def misfit_pct(data: Array, model: Array) -> float:
    return float(100 * np.linalg.norm(data - model) / np.linalg.norm(data))


def saved(array: Array, path: Path) -> Path:
    np.concatenate([[array.ndim], array.shape, array.ravel()]).astype(float).tofile(path)
    return path


def compared(work: str, own: list[dict[str, float]], peer: list[tuple[float, float]],
             aim: int) -> Row:
    """Median times. Every start of coelute must reach the peer's best fit."""
    seconds = float(np.median([start["seconds"] for start in own]))
    peer_seconds = float(np.median([s for s, _ in peer]))
    best = min(fit for _, fit in peer)
    reached = sum(start["fit"] <= SAME_FIT * best for start in own)
    peer_reached = sum(fit <= SAME_FIT * best for _, fit in peer)
    text = (f"{peer_seconds / seconds:.0f} times: {1000 * seconds:.1f} against "
            f"{1000 * peer_seconds:.0f} ms; fit {max(s['fit'] for s in own):.4f} against "
            f"{best:.4f} %, reached by {reached} and {peer_reached} of {len(own)}")
    return Row(work, text, f"{aim} times", peer_seconds >= aim * seconds and reached == len(own))


def pymcr(data: Array, start: Array, iterations: int) -> Array:
    solver = McrAR(c_regr="NNLS", st_regr="NNLS", c_constraints=[], st_constraints=[],
                   max_iter=iterations, tol_increase=None, tol_n_increase=None,
                   tol_n_above_min=None)
    solver.fit(data, ST=start)
    return solver.C_opt_ @ solver.ST_opt_


def tensorly_starts(data: Array, solve: Any, to_array: Any) -> list[tuple[float, float]]:
    timed = [best_cpu_time(lambda: solve(seed), 1) for seed in SEEDS]
    return [(seconds, misfit_pct(data, to_array(model))) for seconds, model in timed]


def solver_rows(bench: Path, problems: dict[str, Array], scratch: Path) -> Iterator[Row]:
    files = {name: saved(array, scratch / name) for name, array in problems.items()}
    seconds, model = best_cpu_time(lambda: pymcr(problems["mcr"], problems["mcr_start"], 30))
    yield compared("MCR-ALS, 30 iterations, pyMCR",
                   json_lines(bench, "mcr", files["mcr"], files["mcr_start"]),
                   [(seconds, misfit_pct(problems["mcr"], model))], 100)
    slabs, cube = problems["parafac2"], problems["parafac"]
    for flag, label, modes, aim in (("0", "", None, 20), ("1", ", non-negative", [0, 2], 50)):
        peer = tensorly_starts(
            slabs, lambda s: decomposition.parafac2(list(slabs), 3, random_state=s, nn_modes=modes),
            tensorly.parafac2_tensor.parafac2_to_tensor)
        yield compared(f"PARAFAC2{label}, TensorLy",
                       json_lines(bench, "parafac2", files["parafac2"], flag), peer, aim)
    for flag, label, solve, aim in (
            ("0", "", decomposition.parafac, 10),
            ("1", ", non-negative", decomposition.non_negative_parafac_hals, 50)):
        peer = tensorly_starts(
            cube,
            lambda s: solve(cube, 4, init="random", random_state=s, n_iter_max=2500, tol=1e-8),
            tensorly.cp_to_tensor)
        yield compared(f"Four-way PARAFAC{label}, TensorLy",
                       json_lines(bench, "parafac", files["parafac"], flag), peer, aim)


def pymcr_study(study: Path, sequences: list[Path]) -> None:
    """What a chemist would do: for each analyte, fit each unknown's window with the standards'."""
    runs: dict[str, list[Array]] = {"standard": [], "unknown": []}
    for folder in sequences:
        with open(folder / "sequence.csv", newline="") as file:
            for row in csv.DictReader(file):
                runs[row["role"]].append(pandas.read_csv(folder / row["file"]).to_numpy())
    for analyte in json.loads((study / "method.json").read_text())["analytes"]:
        apex = analyte["retention_min"]
        low, high = analyte.get("window_min", (apex - 0.65, apex + 0.65))
        for unknown in runs["unknown"]:
            blocks = [run[(run[:, 0] >= low) & (run[:, 0] <= high), 1:]
                      for run in [unknown, *runs["standard"]]]
            scans = len(blocks[0])
            start = np.abs(blocks[0][[scans // 3, scans // 2, 2 * scans // 3]])
            pymcr(np.vstack(blocks), start, 50)


def study_row(program: Path, study: Path | None, scratch: Path) -> Row:
    if study is None:
        study, instrument = scratch / "study", Chromatograph(149, 131, 4, 1.8)
        instrument.write_sequence(study / "1-calibration", 10, 0)
        instrument.write_sequence(study / "2-test-set", 0, 19)
        instrument.write_method(study / "method.json")
    sequences = sorted(path.parent for path in study.glob("*/sequence.csv"))[:2]
    peer, _ = best_cpu_time(lambda: pymcr_study(study, sequences), 1)
    own = min(sum(cost_of(program, "run", "--workers", "1", "--method", study / "method.json",
                          "--db", scratch / f"study-{repeat}.db", folder).cpu_s
                  for folder in sequences) for repeat in range(3))
    return Row("10 standards and 19 unknowns, from files to database, pyMCR",
               f"{peer / own:.1f} times: {own:.2f} against {peer:.1f} s",
               "20 times", peer >= 20 * own)


def reading_row(bench: Path, scratch: Path) -> Row:
    """ChemStation's 3D export: UTF-16, with an empty first cell."""
    path = scratch / "DAD1.CSV"
    text = Chromatograph(3000, 200, 10, 8).run_text(None).removeprefix("time_min")
    path.write_text(text, encoding="utf-16", newline="\r\n")
    peer, table = best_cpu_time(lambda: pandas.read_csv(path, encoding="utf-16", index_col=0), 5)
    own = json_lines(bench, "read", path)[0]
    same = np.isclose(own["sum"], table.to_numpy().sum())
    return Row("Reading a 3000 x 200 CSV export, pandas",
               f"{peer / own['seconds']:.1f} times: {1000 * own['seconds']:.0f} against "
               f"{1000 * peer:.0f} ms", "3 times", bool(same) and peer >= 3 * own["seconds"])


def kernel_row(bench: Path) -> Row:
    rates = json_lines(bench, "kernel")[0]
    peak = rates["peak"]
    share = f", {100 * rates['tuned'] / peak:.0f} % of the AVX2 peak" if peak else ""
    return Row("The main kernel, 1639 x 131 by 5",
               f"{rates['tuned']:.0f} GFLOP/s{share}; portable {rates['portable']:.0f}")
