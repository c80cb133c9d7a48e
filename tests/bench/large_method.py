"""A multi-residue method at its real size, and the largest diode-array runs, on simulated data."""

import json
import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from measure import Cost, Row, best_cpu_time, cost_of, wait_until
from simulated import Chromatograph
from support.residues import LEVELS, MASSES, ResidueMethod
from whole_daemon import SETTLE_S, free_ports, query, serving, two_worker_row

ANALYTES, EXTRACTS = 300, 24


def one_ion_areas(folder: Path, method: ResidueMethod) -> list[list[float]]:
    """The classical way: each analyte's first ion, less the mean of the window's ends."""
    starts = np.searchsorted(method.times, method.retention - 0.08)
    ends = np.searchsorted(method.times, method.retention + 0.1)
    ions = [method.ions_of(spectrum)[0] - MASSES[0] for spectrum in method.spectra]
    areas = []
    for path in sorted(folder.glob("*.cdf")):
        with netcdf_file(path, mmap=False) as file:
            points, masses, heights = (file.variables[name].data for name in (
                "point_count", "mass_values", "intensity_values"))
        run = np.zeros((len(points), len(MASSES)))
        run[np.arange(len(points)).repeat(points), masses.astype(int) - MASSES[0]] = heights
        windows = (run[start:end, ion] for start, end, ion in zip(starts, ends, ions))
        areas.append([np.sum(window - (window[0] + window[-1]) / 2) for window in windows])
    return areas


class Night:
    """One simulated sequence on disk."""

    def __init__(self, program: Path, folder: Path, method: ResidueMethod, extracts: int) -> None:
        self.program, self.folder, self.method = program, folder, method
        self.amounts = method.write_sequence(folder / "night", extracts)
        self.method_file = method.write_method(folder / "method.json")
        os.sync()

    def run(self, database: str, workers: int = 1) -> Cost:
        return cost_of(self.program, "run", "--workers", str(workers), "--method",
                       self.method_file, "--db", self.folder / database, self.folder / "night")

    def best_run(self) -> Cost:
        """The cheapest of three, as NumPy's time is."""
        costs = [self.run(name) for name in ("results.db", "second.db", "third.db")]
        return min(costs, key=lambda cost: cost.cpu_s)

    def released_rightly(self) -> str:
        right: dict[bool, list[bool]] = {True: [], False: []}
        for file, analyte, found, qualifier, status in query(
                self.folder / "results.db", "SELECT file, analyte, concentration, qualifier, "
                "status FROM lims_results WHERE role = 'unknown'"):
            amount = self.amounts[file][self.method.names.index(analyte)]
            right[bool(amount)].append(status == "ok" and (
                abs(found / amount - 1) < 0.1 if amount else qualifier == "not_detected"))
        return (f"{100 * np.mean(right[True]):.0f} % of present and "
                f"{100 * np.mean(right[False]):.0f} % of absent analytes released rightly")


def growth_row(work: str, base: Cost, tenfold: Cost) -> Row:
    ratio = tenfold.cpu_s / base.cpu_s
    return Row(f"GC-MS, ten times the {work}", f"{ratio:.1f} times the time", "12 times",
               ratio <= 12)


def night_rows(program: Path, scratch: Path) -> Iterator[Row]:
    full = Night(program, scratch / "full", ResidueMethod(ANALYTES), EXTRACTS)
    classical, _ = best_cpu_time(lambda: one_ion_areas(full.folder / "night", full.method))
    cost = full.best_run()
    yield Row("300 analytes, 6 standards and 24 extracts, against one ion a peak in NumPy",
              f"{cost.cpu_s / classical:.0f} times the time: {cost.cpu_s:.1f} against "
              f"{classical:.2f} s; {full.released_rightly()}", "25 times",
              cost.cpu_s <= 25 * classical)
    yield Row("Its peak memory", f"{cost.peak_mb:.0f} MB", "300 MB", cost.peak_mb <= 300)
    yield two_worker_row("that night", full.folder, full.run)

    def small(name: str, extracts: int = EXTRACTS, scans_per_s: float = 4) -> Cost:
        method = ResidueMethod(ANALYTES // 10, scans_per_s=scans_per_s)
        return Night(program, scratch / name, method, extracts).best_run()

    base = small("tenth")
    yield growth_row("analytes and minutes (30 to 300)", base, cost)
    few = Night(program, scratch / "few", ResidueMethod(ANALYTES // 10, minutes=30), EXTRACTS)
    yield growth_row("analytes in 30 min (30 to 300)", few.best_run(), cost)
    yield growth_row("scans (4 to 40 a second)", base, small("fast", scans_per_s=40))
    yield growth_row("injections (30 to 300)", base, small("long", extracts=300 - len(LEVELS)))


def daemon_rows(program: Path, scratch: Path) -> Iterator[Row]:
    method, folder = ResidueMethod(ANALYTES), scratch / "residue-daemon"
    inbox = {"path": "inbox", "method": str(method.write_method(scratch / "residues.json")),
             "settle_s": SETTLE_S}

    def number(sql: str) -> int:
        return int(query(folder / "results.db", sql)[0][0])

    def sizes() -> np.ndarray:
        return np.array([number("SELECT page_count * page_size FROM pragma_page_count, "
                                "pragma_page_size"), number("SELECT sum(length(data)) FROM blobs")])

    def delay(file: Path, level: float | None) -> float:
        method.write_run(scratch / "next.cdf", level)
        shutil.move(scratch / "next.cdf", file)
        start = time.monotonic()
        wait_until(lambda: number(
            "SELECT count(*) FROM current_results WHERE cause <> 'pending' AND injection_id = "
            f"(SELECT injection_id FROM injections WHERE file = '{file.name}')") == ANALYTES)
        return time.monotonic() - start - SETTLE_S

    with serving(program, folder, [inbox], free_ports(1)[0]):
        # One more is listed, so that the sequence stays open.
        runs = list(method.write_list(folder / "inbox/night", 101 - len(LEVELS)).items())[:100]
        for file, level in runs[:len(LEVELS)]:
            method.write_run(file, level)
        wait_until(lambda: number("SELECT count(concentration) FROM lims_results") > 5 * ANALYTES)
        before, last = sizes(), number("SELECT max(result_id) FROM results")
        delays = [delay(*run) for run in runs[len(LEVELS):]]
        growth, raw = (sizes() - before) / len(delays) / 1e6
        rewritten = number(f"SELECT count(*) FROM results WHERE result_id > {last}")
        rewritten -= ANALYTES * len(delays)
    yield Row("In the daemon, from an extract to its 300 provisional rows",
              f"{delays[0]:.2f} s for the first, {delays[-1]:.2f} s for the 100th injection, "
              f"{max(delays):.2f} s at most; {rewritten} earlier rows rewritten", "2 s; none",
              max(delays) < 2 and rewritten == 0)
    yield Row("The database's growth for each of them",
              f"{growth:.2f} MB, {growth / raw:.2f} times its compressed raw data", "2 times",
              growth < 2 * raw)


def large_array_row(program: Path, scratch: Path) -> Row:
    instrument = Chromatograph(18_000, 400, 10, 40)
    folder = instrument.write_sequence(scratch / "large-array", 5, 7)
    cost = cost_of(program, "run", "--workers", "1", "--db", scratch / "large-array.db", "--method",
                   instrument.write_method(scratch / "large-array.json"), folder)
    shutil.rmtree(folder)
    return Row("Peak memory, 12 DAD runs of 18 000 x 400", f"{cost.peak_mb:.0f} MB", "300 MB",
               cost.peak_mb <= 300)


def refusal_row(program: Path, scratch: Path) -> Row:
    analytes = [{"name": str(k), "retention_min": 1} for k in range(100_000)]
    method = scratch / "huge.json"
    method.write_text(json.dumps({"name": "huge", "detector": "ms", "analytes": analytes}))
    start = time.monotonic()
    done = subprocess.run([program, "run", "--method", method, "--db", scratch / "huge.db",
                           scratch], capture_output=True, text=True)
    seconds = time.monotonic() - start
    return Row("Refusing a method of 100 000 analytes", f"{seconds:.2f} s", "1 s",
               seconds < 1 and "at most" in done.stderr)


def rows(program: Path, scratch: Path) -> Iterator[Row]:
    yield from night_rows(program, scratch)
    yield from daemon_rows(program, scratch)
    yield large_array_row(program, scratch)
    yield refusal_row(program, scratch)
