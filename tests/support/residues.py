"""A simulated multi-residue GC-MS method, in ANDI files, for tests and benchmarks."""

import csv
import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import netcdf_file

Array = NDArray[np.float64]
MASSES = np.arange(50, 450)
ALKYL = np.array([55, 57, 69, 71, 83, 85, 97, 99])
LEVELS = (10, 20, 40, 80, 140, 200)
BACKGROUND, GAIN, THRESHOLD = 10, 8, 48  # Counts.


class ResidueMethod:
    """Ten analytes and ten matrix compounds elute a minute. An extract has one analyte in ten."""

    def __init__(self, analytes: int, minutes: float | None = None, scans_per_s: float = 4,
                 seed: int = 1) -> None:
        self.rng = np.random.default_rng(seed)
        length = minutes or analytes / 10
        self.times = np.arange(3, 3.6 + length, 1 / (60 * scans_per_s))
        self.names = [f"residue-{k + 1}" for k in range(analytes)]
        self.retention = np.sort(self.rng.uniform(3.3, 3.3 + length, analytes))
        self.spectra = [self.spectrum() * self.rng.uniform(200, 1200) for _ in self.names]
        self.matrix = [(self.rng.uniform(3, 3.6 + length),
                        self.spectrum() * self.rng.lognormal(10, 1.5))
                       for _ in range(round(10 * length))]

    def spectrum(self) -> Array:
        """A molecular ion, its fragments and some of the alkyl series, with their isotopes."""
        molecule = self.rng.integers(130, len(MASSES) - 3)
        ions = np.zeros(len(MASSES))
        ions[[molecule, *self.rng.integers(0, molecule - 14, 17)]] = self.rng.lognormal(0, 0.9, 18)
        ions[self.rng.choice(ALKYL, 4) - MASSES[0]] += self.rng.uniform(0.2, 2, 4)
        chlorine = self.rng.choice([0, 0.32, 0.64]) * (MASSES > 120)
        ions += np.roll(ions * MASSES * 0.0006, 1) + np.roll(ions * chlorine, 2)
        return ions / ions.max()

    def ions_of(self, spectrum: Array) -> list[int]:
        return MASSES[np.argsort(-spectrum * (MASSES >= 100))[:3]].tolist()

    def write_method(self, path: Path) -> Path:
        path.write_text(json.dumps({
            "name": "residues", "detector": "ms", "unit": "ug/kg",
            "analytes": [{"name": name, "retention_min": round(time, 3), "ions": self.ions_of(ions)}
                         for name, time, ions in zip(self.names, self.retention, self.spectra)]}))
        return path

    def counts(self, load: list[tuple[float, Array]]) -> Array:
        signal = np.full((len(self.times), len(MASSES)), float(BACKGROUND))
        shift = self.rng.normal(0, 0.004)
        for apex, spectrum in load:
            z = (self.times - apex - shift) / (0.014 + 0.0003 * apex)
            near = np.flatnonzero(abs(z) < 9)
            signal[near] += np.outer(np.exp(-z[near] ** 2 / np.where(z[near] > 0, 3, 2)), spectrum)
        counts = GAIN * self.rng.poisson(signal / GAIN)
        return np.where(counts >= THRESHOLD, counts, 0.0)

    def write_run(self, path: Path, level: float | None) -> Array:
        """A mixed standard at `level`, or else an extract. Returns the analytes' amounts."""
        count = len(self.names)
        amounts, load = np.full(count, float(level or 0)), []
        if level is None:
            present = self.rng.choice(count, count // 10, replace=False)
            amounts[present] = self.rng.uniform(15, 180, len(present))
            load = [(apex, ions * self.rng.lognormal(0, 0.5)) for apex, ions in self.matrix]
        load += [(self.retention[k], self.spectra[k] * amounts[k]) for k in np.flatnonzero(amounts)]
        self.write_andi(path, self.counts(load))
        return amounts

    def write_andi(self, path: Path, counts: Array) -> None:
        scans, cells = np.nonzero(counts)
        starts = np.searchsorted(scans, np.arange(len(counts) + 1))
        with netcdf_file(path, "w") as file:
            file.createDimension("scan_number", len(counts))
            file.createDimension("point_number", len(scans))
            per_scan, per_point = ("scan_number",), ("point_number",)
            file.createVariable("scan_acquisition_time", "d", per_scan)[:] = self.times * 60
            file.createVariable("scan_index", "i", per_scan)[:] = starts[:-1]
            file.createVariable("point_count", "i", per_scan)[:] = np.diff(starts)
            file.createVariable("mass_values", "f", per_point)[:] = MASSES[cells]
            file.createVariable("intensity_values", "f", per_point)[:] = counts[scans, cells]

    def write_list(self, folder: Path, extracts: int) -> dict[Path, float | None]:
        """The standards, then the extracts. Returns each file's level."""
        folder.mkdir(parents=True)
        levels = {folder / f"{i + 1:04}.cdf": level
                  for i, level in enumerate([*LEVELS, *[None] * extracts])}
        with open(folder / "sequence.csv", "w", newline="") as out:
            csv.writer(out).writerows([["file", "role", *self.names]] + [
                [file.name, "standard" if level else "unknown", *[level] * len(self.names)]
                for file, level in levels.items()])
        return levels

    def write_sequence(self, folder: Path, extracts: int) -> dict[str, Array]:
        """Returns the amounts in each file."""
        return {file.name: self.write_run(file, level)
                for file, level in self.write_list(folder, extracts).items()}
