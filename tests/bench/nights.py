#!/usr/bin/python3 -B
"""Measures how far `ok` can be trusted, on simulated nights that each mix two or three troubles.

Run it from the project's root after scripts/build. It needs Debian's python3-numpy.
Shares are of all the samples' results. An absent analyte's error is relative to the middle level.

  wrong    `ok`, and off by over 20 %
  useful   `ok`, and within 10 %
  covered  the share of `ok` results whose 95 % interval holds the truth
"""

import argparse
import json
import sqlite3
import subprocess
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

STANDARDS = (2, 5, 10, 20, 40)
SAMPLES = 6
TIME = np.arange(0, 6, 0.0125)
NM = np.arange(220.0, 340, 4)


@dataclass(frozen=True)
class Compound:
    time: float
    width: float
    shape: float  # of a gamma distribution: the smaller, the more it tails
    spectrum: np.ndarray
    amount: float = 1

    def signal(self):
        scale = self.width / np.sqrt(self.shape)
        x = np.maximum((TIME - self.time) / scale + self.shape - 1, 1e-9)
        log_profile = (self.shape - 1) * np.log(x) - x
        profile = np.exp(log_profile - log_profile.max())
        return np.outer(profile / profile.sum(), 12 * self.amount * self.spectrum)


class Night:
    """Three analytes on a DAD or on one channel. Troubles add to `effects` and `artefacts`."""

    def __init__(self, rng):
        self.rng = rng
        self.channels = NM if rng.uniform() < 0.65 else NM[8:9]
        self.analytes = [self.compound(t + rng.uniform(-0.3, 0.3)) for t in (1.5, 3, 4.5)]
        self.time_error = 1.0
        self.effects = []  # (compounds, is_sample, progress) -> compounds
        self.artefacts = []  # (is_sample) -> signal

    def spectrum(self):
        rng = self.rng
        bands = sum(rng.uniform(0.3, 1) / np.cosh((NM - rng.uniform(210, 320)) / rng.uniform(8, 22))
                    for _ in range(3))
        return bands if len(self.channels) > 1 else np.ones(1)

    def compound(self, time):
        width = (0.03 + 0.006 * time) * self.rng.uniform(0.9, 1.1)
        return Compound(time, width, self.rng.uniform(8, 40), self.spectrum())

    def neighbour(self, analyte, nearest, farthest):
        distance = self.rng.choice([-1, 1]) * self.rng.uniform(nearest, farthest)
        return self.compound(analyte.time + distance * analyte.width)

    def add_to_samples(self, compounds):
        self.effects.append(lambda load, sample, _: load + [
            replace(c, amount=self.rng.uniform(3, 30)) for c in compounds if sample])

    def change_samples(self, change):
        self.effects.append(lambda load, sample, progress: [
            new for c in load for new in (change(c, progress) if sample else [c])])

    def inject(self, levels, sample, progress):
        rng = self.rng
        load = [replace(c, amount=level) for c, level in zip(self.analytes, levels)]
        for effect in self.effects:
            load = effect(load, sample, progress)
        flow, volume = rng.normal(1, 0.0015), rng.normal(1, 0.008)
        signal = volume * sum(replace(c, time=c.time * flow).signal() for c in load)
        wander = np.cumsum(rng.normal(0, 0.002, len(TIME)))
        signal += np.outer(wander + 0.3 * TIME, 250 / self.channels)
        signal += sum(artefact(sample) for artefact in self.artefacts)
        return signal + rng.normal(0, 0.01, signal.shape)


def matrix(night):
    nearest = 1.5 if len(night.channels) > 1 else 3.5
    night.add_to_samples([night.neighbour(a, nearest, 8) for a in night.analytes for _ in range(2)])


def isomer(night):
    analyte = night.analytes[night.rng.integers(3)]
    spectrum = analyte.spectrum + night.rng.uniform(0.02, 0.2) * night.spectrum()
    night.add_to_samples([replace(night.neighbour(analyte, 2, 5), spectrum=spectrum)])


def hump(night):
    night.add_to_samples([replace(c := night.neighbour(a, 0, 10), width=8 * c.width)
                          for a in night.analytes])


def wavelength_error(night):
    nm = night.rng.uniform(-2, 2)
    night.change_samples(lambda c, _: [replace(c, spectrum=np.interp(
        night.channels + nm, night.channels, c.spectrum))])


def blocked_frit(night):
    share, delay = night.rng.uniform(0.1, 0.3), night.rng.uniform(2, 4)
    night.change_samples(lambda c, _: [
        replace(c, amount=c.amount * (1 - share)),
        replace(c, amount=c.amount * share, time=c.time + delay * c.width)])


def worn_column(night):
    night.change_samples(lambda c, progress: [replace(
        c, time=c.time * (1 - 0.012 * progress), width=c.width * (1 + 0.25 * progress),
        shape=c.shape / (1 + progress))])


def overload(night):
    night.effects.append(lambda load, *_: [replace(
        c, time=c.time - c.width * c.amount / 30, width=c.width * (1 + c.amount / 100),
        shape=c.shape / (1 + c.amount / 20)) for c in load])


def rough_times(night):
    night.time_error = 1 + night.rng.uniform(-0.02, 0.02)


def spikes(night):
    def artefact(_):
        hit = night.rng.uniform(size=len(TIME)) < 0.01
        return (hit * night.rng.uniform(1, 20, len(TIME)))[:, None]
    night.artefacts.append(artefact)


def valve(night):
    at = night.neighbour(night.analytes[night.rng.integers(3)], 3, 6).time
    night.artefacts.append(lambda sample: 0.8 * sample * (TIME > at)[:, None])


def system_dip(night):
    dip = replace(night.neighbour(night.analytes[0], 4, 8), amount=-8)
    night.effects.append(lambda load, *_: [*load, dip])


TROUBLES = (matrix, isomer, hump, wavelength_error, blocked_frit, worn_column, overload,
            rough_times, spikes, valve, system_dip)


def write_night(folder, night):
    """Returns each sample's true amounts, by file."""
    rows, truth = ["file,role,a,b,c"], {}
    for index, level in enumerate([*STANDARDS, *[None] * SAMPLES]):
        present = night.rng.uniform(size=3) > 0.15
        amounts = np.full(3, level) if level else present * night.rng.uniform(3, 38, 3)
        progress = (index + 1 - len(STANDARDS)) / SAMPLES
        file = f"{index}.csv"
        table = np.column_stack([TIME, night.inject(amounts, not level, progress)])
        header = ",".join(["time_min", *map(str, night.channels)])
        np.savetxt(folder / file, table, "%.6g", ",", header=header, comments="")
        rows.append(f"{file},standard,{level},{level},{level}" if level else f"{file},unknown,,,")
        if not level:
            truth[file] = dict(zip("abc", amounts))
    (folder / "sequence.csv").write_text("\n".join(rows) + "\n")
    return truth


def run_night(binary, seed):
    """Returns the night's troubles, and (ok, error, covered) for each result."""
    night = Night(np.random.default_rng(seed))
    troubles = [TROUBLES[i] for i in sorted(
        night.rng.choice(len(TROUBLES), night.rng.integers(2, 4), replace=False))]
    for trouble in troubles:
        trouble(night)
    with tempfile.TemporaryDirectory() as scratch:
        folder, method, db = (Path(scratch, name) for name in ("night", "method.json", "night.db"))
        folder.mkdir()
        truth = write_night(folder, night)
        method.write_text(json.dumps({
            "name": "night", "detector": "dad" if len(night.channels) > 1 else "single",
            "analytes": [{"name": name, "retention_min": round(c.time * night.time_error, 2)}
                         for name, c in zip("abc", night.analytes)]}))
        subprocess.run([binary, "run", "--workers", "1", "--method", method, "--db", db, folder],
                       check=True, stdout=subprocess.DEVNULL)
        with closing(sqlite3.connect(db)) as connection:
            rows = connection.execute(
                "SELECT file, analyte, status, qualifier, concentration, ci_low, ci_high "
                "FROM lims_results WHERE role = 'unknown'").fetchall()
    return [t.__name__ for t in troubles], [judge(truth[file][analyte], *rest)
                                            for file, analyte, *rest in rows]


def judge(true, status, qualifier, found, low, high):
    if status != "ok":
        return False, np.nan, False
    reported = 0 if qualifier == "not_detected" else found
    return True, abs(reported - true) / (true or np.median(STANDARDS)), low <= true <= high


def report(name, results):
    ok, error, covered = np.array(results, float).T
    print(f"{name:18}{len(results):6} results  wrong {100 * np.mean(error > 0.2):5.2f} %  "
          f"useful {100 * np.mean(error <= 0.1):3.0f} %  "
          f"covered {100 * covered.sum() / max(ok.sum(), 1):3.0f} %")


def main():
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", default="build/coelute")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--nights", type=int, default=100)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.nights)
    by_trouble = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for troubles, results in pool.map(run_night, [options.binary] * len(seeds), seeds):
            for name in [*troubles, "all"]:
                by_trouble[name] += results
    for name in sorted(by_trouble, key=lambda name: (name == "all", name)):
        report(name, by_trouble[name])


if __name__ == "__main__":
    main()
