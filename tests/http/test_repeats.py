"""The vials to repeat: their list, the runs made from it, and waivers."""

import csv
import io
import unittest

from support.openapi import check_against_openapi
from support.tablet_daemon import TabletDaemon
from support.tablets import write_run


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


class Repeats(unittest.TestCase):
    def setUp(self):
        self.lab = TabletDaemon(self.addCleanup)

    def owed(self):
        answer = self.lab.daemon.request("/api/v1/repeats")
        check_against_openapi("/api/v1/repeats", "get", answer)
        return {one["sample"]: one for sequence in answer.json()["sequences"]
                for one in sequence["repeats"]}

    def listed(self, query=""):
        return self.lab.daemon.request(f"/api/v1/sequences/1/repeats.csv?{query}")

    def review(self, sample, verdict):
        ids = [self.lab.row(sample, "aspirin")["result_id"]]
        self.lab.post("/api/v1/reviews", result_ids=ids, verdict=verdict, reason="seen to")

    def test_running_the_list_as_it_says_replaces_the_original_with_the_true_amount(self):
        strong, = self.owed().values()
        self.assertEqual((strong["vial"], strong["dilution"], strong["causes"][0]["flag"]),
                         ("A10", 5, "above_range"))
        text = self.listed().body.decode()
        self.assertEqual([(row["role"], row["replaces"]) for row in rows_of(text)],
                         [("check", ""), ("blank", ""), ("unknown", "tablets/strong.csv"),
                          ("check", "")])
        again = self.lab.folder / "again"
        again.mkdir()
        (again / "sequence.csv").write_text(text)
        held = {"check": (5, 5), "blank": (0, 0), "unknown": (60 / 5, 15 / 5)}
        for row in rows_of(text):
            write_run(again / row["file"], *held[row["role"]])
        again.rename(self.lab.folder / "inbox" / "again")

        repeat = self.lab.awaited("strong", "aspirin", lambda row: row["final"], "again")
        self.assertEqual(repeat["status"], "ok")
        self.assertAlmostEqual(repeat["concentration"], 60, delta=0.6)
        self.lab.awaited("strong", "aspirin", lambda row: row["superseded"])
        self.assertEqual(self.owed(), {})

    def test_the_dilution_and_the_controls_can_be_chosen(self):
        group = self.owed()["strong"]["group"]
        row, = rows_of(self.listed(f"controls=0&dilution.{group}=20").body.decode())
        self.assertEqual(float(row["factor"]), 20)
        self.assertIn("1 in 20", row["repeat_instruction"])
        self.assertEqual(self.listed(f"dilution.{group}=0.5").status, 422)
        self.assertEqual(self.listed("dilute=5").status, 400)

    def test_a_rejection_adds_a_vial_and_an_acceptance_takes_one_off(self):
        self.review("plain", "rejected")
        self.review("strong", "accepted")
        plain, = self.owed().values()
        self.assertEqual((plain["sample"], plain["dilution"], plain["causes"][0]["reason"]),
                         ("plain", 1, "seen to"))

    def test_a_waiver_needs_a_reason_and_outlasts_reprocessing(self):
        before = self.lab.row("strong", "aspirin")
        route, ids = "/api/v1/repeats/waivers", [before["injection_id"]]
        self.assertEqual(self.lab.post(route, injection_ids=ids, reason="").status, 422)
        self.assertEqual(self.lab.post(route, injection_ids=ids + [1], reason="x").status, 422)
        self.assertIn("strong", self.owed())
        answer = self.lab.post(route, injection_ids=ids, reason="no sample left")
        check_against_openapi(route, "post", answer)
        self.assertEqual(self.lab.row("strong", "aspirin"), before)
        self.review("strong", "rejected")
        self.lab.command("reprocess", "--reason", "again", "tablets")
        self.lab.awaited("strong", "aspirin", lambda row: row["status"] == "rejected")
        self.assertEqual(self.owed(), {})
        self.assertIn("no sample left", self.lab.command("audit").stdout)

    def test_the_command_line_does_the_same(self):
        self.assertRegex(self.lab.command("repeats").stdout,
                         "strong +A10 +1 in 5 +Above the calibrated range: aspirin")
        output = self.lab.folder / "sequence.csv"
        self.lab.command("repeats", "--output", output, "tablets")
        self.assertEqual(output.read_bytes(), self.listed().body)
        self.lab.command("repeats", "--output", output, "tablets", expect=2)
        self.lab.command("repeats", "--waive", "plain.csv", "--reason", "x", "tablets", expect=2)
        waived = self.lab.command("repeats", "--waive", "strong.csv", "--reason", "x", "tablets")
        self.assertIn("No vial", waived.stdout)
