"""Simulated problems and sequences for the speed benchmarks."""

import csv
import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Load = list[tuple[float, Array]]  # Retention in min, and the spectrum at the apex in mAU.


def bells(size: int, centres: Array, width: float) -> Array:
    return np.exp(-((np.arange(size)[:, None] - centres) / width) ** 2 / 2)


def spectra(size: int, count: int, rng: np.random.Generator) -> Array:
    main = bells(size, size * (np.arange(count) + 0.5) / count, size / 9)
    return main + 0.5 * bells(size, rng.uniform(0, size, count), size / 7)


def solver_problems(folder: Path | None) -> dict[str, Array]:
    """Made here, or read from raw doubles in files named NAME_SIZExSIZE.f64."""
    if folder:
        parts = {path: path.stem.rsplit("_", 1) for path in folder.glob("*.f64")}
        return {name: np.fromfile(path).reshape([int(n) for n in sizes.split("x")])
                for path, (name, sizes) in parts.items()}
    rng = np.random.default_rng(1)
    runs = [bells(149, np.linspace(45, 100, 5) + rng.normal(0, 2), 7) * rng.uniform(0.2, 1, 5)
            for _ in range(11)]
    ions = rng.uniform(size=(100, 3)) ** 6
    slabs = [bells(40, np.array([15, 19, 23]) + rng.normal(0, 2), 2.5) * rng.uniform(0.2, 1, 3)
             for _ in range(63)]
    modes = [spectra(size, 4, rng) for size in (17, 25, 30)]
    clean = {"mcr": np.vstack(runs) @ spectra(131, 5, rng).T,
             "parafac2": np.array(slabs) @ ions.T,
             "parafac": np.einsum("sr,xr,mr,tr->sxmt", rng.uniform(0.2, 1, (20, 4)), *modes)}
    problems = {name: x + rng.normal(0, x.max() / 500, x.shape) for name, x in clean.items()}
    return problems | {"mcr_start": np.abs(problems["mcr"][45:101:13])}


class Chromatograph:
    """Evenly spread analytes, each with an interferent beside it in the unknowns."""

    def __init__(self, scans: int, channels: int, analytes: int, sigma_scans: float) -> None:
        self.rng = np.random.default_rng(2)
        self.times = np.linspace(0, 10, scans)
        self.nm = 200 + np.arange(channels)
        self.sigma = sigma_scans * 10 / scans
        self.retention = np.linspace(0, 10, analytes + 2)[1:-1]
        self.spectra = spectra(channels, analytes, self.rng).T
        self.others = np.roll(spectra(channels, analytes, self.rng).T, channels // 4, axis=1)
        self.names = [f"A{i + 1}" for i in range(analytes)]

    def write_method(self, path: Path) -> Path:
        analytes = [{"name": n, "retention_min": t} for n, t in zip(self.names, self.retention)]
        path.write_text(json.dumps({"name": "bench", "detector": "dad", "unit": "ug/L",
                                    "analytes": analytes}))
        return path

    def run_text(self, level: float | None) -> str:
        """A standard at `level`, or else an unknown."""
        amounts = self.rng.uniform(2, 9, (2, len(self.names)))
        load: Load = list(zip(self.retention, self.spectra * (level or amounts[0][:, None])))
        if not level:
            load += zip(self.retention + 1.5 * self.sigma, self.others * amounts[1][:, None])
        times = self.times + self.rng.normal(0, 0.2 * self.sigma)
        signal = self.rng.normal(0, 0.02, (len(times), len(self.nm)))
        for apex, spectrum in load:
            z = (times - apex) / self.sigma
            signal += np.outer(np.exp(-z ** 2 / np.where(z > 0, 3, 2)), spectrum)
        row = "%.5f" + ",%.4f" * len(self.nm)
        lines = [row % tuple(cells) for cells in np.column_stack([self.times, signal])]
        return "\n".join([",".join(["time_min", *map(str, self.nm)]), *lines, ""])

    def write_list(self, folder: Path, levels: list[float | None]) -> list[Path]:
        folder.mkdir(parents=True)
        files = [folder / f"{i + 1:04}.csv" for i in range(len(levels))]
        with open(folder / "sequence.csv", "w", newline="") as out:
            csv.writer(out).writerows([["file", "role", *self.names]] + [
                [file.name, "standard" if level else "unknown", *[level] * len(self.names)]
                for file, level in zip(files, levels)])
        return files

    def write_sequence(self, folder: Path, standards: int, unknowns: int) -> Path:
        levels = [*np.linspace(1, 10, standards), *[None] * unknowns]
        for file, level in zip(self.write_list(folder, levels), levels):
            file.write_text(self.run_text(level))
        return folder
