"""`coelute init`: from a folder of runs to a list and a method that `run` takes."""

import csv
import json
import math
import os
import pty
import random
import subprocess
import unittest

from support import tablets
from support.daemon import PATIENCE_S, PROGRAM, coelute, temporary_folder


def write_run(path, amounts):
    """Gaussian peaks, by their retention, each with a spectrum of its own."""
    noise = random.Random(path.name)
    with open(path, "w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["time_min", *range(220, 300, 10)])
        for time in (i / 100 for i in range(500)):
            rows.writerow([time, *(noise.gauss(0, 0.02) + sum(
                amount * math.exp(-((time - at) / 0.05) ** 2 - (channel - 2 * at) ** 2 / 8)
                for at, amount in amounts.items()) for channel in range(8))])


class Init(unittest.TestCase):
    def sequence(self, levels):
        """Caffeine elutes at 3 min and aspirin at 2, after a solvent front that is taller."""
        folder = temporary_folder(self.addCleanup) / "tablets"
        folder.mkdir()
        lines = ["file,role,aspirin,caffeine"]
        for i, (aspirin, caffeine) in enumerate(levels):
            write_run(folder / f"{i}.csv", {0.6: 300, 2: 10 * aspirin, 3: 10 * caffeine})
            lines.append(f"{i}.csv,standard,{aspirin},{caffeine}")
        (folder / "sequence.csv").write_text("\n".join(lines) + "\n")
        return folder

    def retentions(self, text):
        return {one["name"]: round(one["retention_min"], 1) for one in json.loads(text)["analytes"]}

    def test_pure_standards_name_their_peaks_and_the_method_runs(self):
        folder = self.sequence([(1, 0), (5, 0), (0, 1), (0, 5)])
        method = folder.parent / "method.json"
        coelute("init", "--unit", "µg/L", "--output", method, folder)
        self.assertEqual(self.retentions(method.read_text()), {"aspirin": 2, "caffeine": 3})
        table = coelute("run", "--method", method, "--db", folder.parent / "results.db", folder)
        self.assertIn("µg/L", table.stdout)
        self.assertIn("exists", coelute("init", "--output", method, folder, expect=2).stderr)

    def test_mixed_standards_are_not_guessed(self):
        folder = self.sequence([(1, 1), (5, 5)])
        unnamed = coelute("init", folder)
        self.assertEqual(self.retentions(unnamed.stdout), {"peak-1": 0.6, "peak-2": 2, "peak-3": 3})
        self.assertIn("aspirin, caffeine", unnamed.stderr)
        named = coelute("init", "--peak", "2=aspirin", "--peak", "3=caffeine",
                        "--internal-standard", "caffeine", folder).stdout
        self.assertEqual(self.retentions(named), {"aspirin": 2, "caffeine": 3})
        self.assertEqual(json.loads(named)["analytes"][0]["internal_standard"], "caffeine")
        for wrong in ("4=aspirin", "aspirin", "2=", "2=role"):
            coelute("init", "--peak", wrong, folder, expect=2)

    def test_a_terminal_is_asked(self):
        keyboard, terminal = pty.openpty()
        self.addCleanup(os.close, keyboard)
        self.addCleanup(os.close, terminal)
        os.write(keyboard, b"9\n2\n3\nmg/L\n")
        done = subprocess.run([PROGRAM, "init", self.sequence([(1, 1), (5, 5)])], stdin=terminal,
                              capture_output=True, text=True, timeout=PATIENCE_S, check=True)
        self.assertEqual(self.retentions(done.stdout), {"aspirin": 2, "caffeine": 3})
        self.assertEqual(json.loads(done.stdout)["unit"], "mg/L")

    def test_a_folder_without_runs(self):
        coelute("init", temporary_folder(self.addCleanup), expect=2)


class InitWithoutList(unittest.TestCase):
    NAMES = ("--peak", "2=aspirin", "--peak", "3=caffeine")

    def setUp(self):
        self.folder = temporary_folder(self.addCleanup)
        self.runs = tablets.write_unlisted(self.folder / "tea")

    def found(self, *options):
        """The sample's results, after `init` with these options and then `run`."""
        method, database = self.folder / "method.json", self.folder / "results.db"
        coelute("init", "--write-list", "--output", method, *options, self.runs)
        coelute("run", "--method", method, "--db", database, self.runs)
        report = json.loads(coelute("report", "--db", database, "--json").stdout)
        return {row["analyte"]: (round(row["concentration"], 1), row["unit"], row["status"])
                for row in report["results"] if row["role"] == "unknown"}

    def test_roles_levels_and_unit_come_from_the_names(self):
        self.assertEqual(self.found(*self.NAMES),
                         {"aspirin": (4, "mg/L", "ok"), "caffeine": (8, "mg/L", "ok")})

    def test_with_no_names_only_the_peaks_that_rise_are_taken_and_the_method_runs(self):
        self.assertEqual(self.found(), {"peak-2": (4, "mg/L", "ok"), "peak-3": (8, "mg/L", "ok")})

    def test_options_say_what_the_names_do_not(self):
        for number, run in enumerate(sorted(self.runs.glob("* std *"))):
            run.rename(self.runs / f"s{number}.csv")
        roles = ("--role", "s?=standard", "--unit", "µM")
        refusal = coelute("init", "--write-list", *roles, *self.NAMES, self.runs, expect=2)
        self.assertIn("s0.csv", refusal.stderr)
        self.assertFalse((self.runs / "sequence.csv").exists())
        levels = [part for number, level in enumerate(tablets.LEVELS) for part in
                  ("--level", f"s{number}={level}", "--level", f"s{number}:caffeine={10 * level}")]
        self.assertEqual(self.found(*roles, *levels, *self.NAMES),
                         {"aspirin": (4, "µM", "ok"), "caffeine": (80, "µM", "ok")})

    def test_the_folder_is_left_alone_unless_asked(self):
        before = sorted(self.runs.iterdir())
        self.assertIn("--write-list", coelute("init", *self.NAMES, self.runs).stderr)
        self.assertEqual(sorted(self.runs.iterdir()), before)

    def test_the_picked_peak_is_measured_though_a_taller_one_stands_beside_it(self):
        for run in list(self.runs.iterdir()):
            run.unlink()
        for level in tablets.LEVELS:
            tablets.write_run(self.runs / f"std {level} mg-L.csv", 8 * level, level, 1.22)
        tablets.write_run(self.runs / "tea.csv", 40, 2, 1.22)
        self.assertEqual(self.found("--peak", "3=caffeine"), {"caffeine": (2, "mg/L", "ok")})
