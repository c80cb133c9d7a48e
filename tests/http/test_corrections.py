"""Corrections by hand, over HTTP and from the command line, on runs of known content."""

import json
import unittest

from support.openapi import check_against_openapi
from support.tablet_daemon import TabletDaemon
from support.tablets import METHOD, MOVED_MIN, write_run

ROUTE = "/api/v1/corrections"
AROUND_MOVED = {"kind": "limits", "from_min": MOVED_MIN - 0.2, "to_min": MOVED_MIN + 0.2}


class Corrections(unittest.TestCase):
    def setUp(self):
        self.lab = TabletDaemon(self.addCleanup)
        self.moved = self.lab.row("moved", "caffeine")

    def request(self, row, **body):
        return self.lab.post(ROUTE, result_id=row["result_id"], **body)

    def correct(self, row, **body):
        answer = self.request(row, reason="pump stalled", **body)
        self.assertEqual(answer.status, 200, answer.body)
        return self.lab.revised(row)

    def test_a_preview_stores_nothing_and_gives_the_number_that_is_then_stored(self):
        self.assertEqual(self.moved["qualifier"], "not_detected")
        before = self.lab.daemon.results()
        preview = self.request(self.moved, preview=True, **AROUND_MOVED)
        check_against_openapi(ROUTE, "post", preview)
        self.assertEqual(self.lab.daemon.results(), before)
        self.assertAlmostEqual(preview.json()["after"]["concentration"], 6, delta=0.06)

        row = self.correct(self.moved, **AROUND_MOVED)
        for key in ("concentration", "ci_low", "ci_high", "reported", "status"):
            self.assertEqual(row[key], preview.json()["after"][key], key)
        self.assertEqual(row["algorithm"], "manual")
        self.assertLessEqual({"manual", "retention_shift"}, set(row["flags"]))
        self.assertEqual(row["status"], "review")
        self.assertEqual(len([one for one in self.lab.daemon.results() if one not in before]), 1)

    def test_each_kind_and_wavelength_gives_the_true_amount(self):
        for body in ({"kind": "other_peak", "apex_min": MOVED_MIN + 0.02},
                     {**AROUND_MOVED, "channel": 252}, {**AROUND_MOVED, "baseline": "drop"}):
            after = self.request(self.moved, preview=True, **body).json()["after"]
            self.assertAlmostEqual(after["concentration"], 6, delta=0.1, msg=body)
        absent = self.request(self.lab.row("plain", "caffeine"), preview=True, kind="absent")
        self.assertEqual(absent.json()["after"]["qualifier"], "not_detected")

    def test_another_compounds_peak_is_not_released_as_the_analyte(self):
        after = self.request(self.moved, preview=True, kind="limits", from_min=0.8,
                             to_min=1.2).json()["after"]
        self.assertEqual(after["status"], "review")
        self.assertIn("identity", [flag["name"] for flag in after["flag_details"]])

    def test_both_versions_are_kept_and_it_survives_reprocessing_until_it_is_undone(self):
        corrected = self.correct(self.moved, **AROUND_MOVED)
        self.assertRegex(self.lab.command("audit").stdout, "Zoë.*moved.csv.*pump stalled")
        old = self.lab.daemon.get(f"/ui/results/{self.moved['result_id']}?exact=1")
        self.assertEqual(old["concentration"], self.moved["concentration"])

        changed = self.lab.folder / "changed.json"
        changed.write_text(json.dumps({**METHOD, "algorithm": "mcr-als"}))
        self.lab.command("reprocess", "--method", changed, "--reason", "compare", "tablets")
        again = self.lab.revised(corrected)
        self.assertEqual((again["method_version"], again["algorithm"]), (2, "manual"))
        self.assertAlmostEqual(again["concentration"], 6, delta=0.06)

        undone = self.correct(again, kind="undone")
        self.assertEqual(undone["algorithm"], "mcr-als")
        self.assertNotIn("manual", undone["flags"])
        self.lab.command("verify")

    def test_it_lapses_in_the_open_when_the_run_is_replaced(self):
        corrected = self.correct(self.moved, **AROUND_MOVED)
        write_run(self.lab.sequence / "moved.csv", 3, 9)
        row = self.lab.revised(corrected)
        self.assertAlmostEqual(row["concentration"], 9, delta=0.1)
        flag, = (flag for flag in row["flag_details"] if flag["name"] == "manual")
        self.assertEqual(flag["severity"], "review")
        self.assertIn("the run has changed", flag["advice"])

    def test_a_corrected_standard_revises_the_results_on_its_curve(self):
        standard, sample = self.lab.row("std20", "aspirin"), self.lab.row("plain", "aspirin")
        narrow = {"kind": "limits", "from_min": 0.89, "to_min": 1.11}
        self.assertTrue(self.request(standard, preview=True, **narrow).json()["changes_curve"])
        self.correct(standard, **narrow)
        self.assertNotEqual(self.lab.revised(sample)["concentration"], sample["concentration"])

    def test_a_correction_that_cannot_be_made_changes_nothing(self):
        before = self.lab.daemon.results()
        for status, words, body in (
                (422, "reason", {**AROUND_MOVED, "reason": " "}),
                (422, "before the end", {"kind": "limits", "from_min": 2, "to_min": 1}),
                (422, "lasts from", {"kind": "limits", "from_min": 8, "to_min": 9}),
                (422, "runs through", {"kind": "limits", "from_min": 2.2, "to_min": MOVED_MIN}),
                (422, "no signal at 500 nm", {**AROUND_MOVED, "channel": 500}),
                (422, "the nearest is at 2.6", {"kind": "other_peak", "apex_min": 3.1}),
                (422, "no other reading", {"kind": "other_reading"}),
                (422, "no correction to undo", {"kind": "undone"}),
                (400, "kind", {"kind": "guess"})):
            answer = self.request(self.moved, **{"reason": "test", **body})
            self.assertEqual(answer.status, status, body)
            self.assertIn(words, answer.json()["error"])
        unsigned = {"result_id": self.moved["result_id"], "kind": "absent", "reason": "test"}
        self.assertEqual(self.lab.daemon.request(ROUTE, unsigned).status, 401)
        self.assertEqual(self.lab.daemon.results(), before)

        self.correct(self.moved, **AROUND_MOVED)
        self.assertEqual(self.request(self.moved, kind="absent", reason="late").status, 409)

    def test_the_command_line_does_the_same(self):
        options = ("--from", MOVED_MIN - 0.2, "--to", MOVED_MIN + 0.2, self.moved["result_id"])
        shown = self.lab.command("correct", "--preview", *options).stdout
        self.assertRegex(shown, r"after: +(5\.9|6\.0)\d mg/L, review")
        self.assertIn("reason", self.lab.command("correct", *options, expect=2).stderr)
        self.assertIn("one of", self.lab.command("correct", "--absent", "--preview", *options,
                                                 expect=2).stderr)
        self.assertEqual(self.lab.row("moved", "caffeine"), self.moved)
        self.lab.command("correct", "--reason", "pump stalled", *options)
        self.assertIn(f"{self.lab.revised(self.moved)['reported']} mg/L", shown)
