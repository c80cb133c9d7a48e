"""One injection's chromatogram, peaks and report, and the search for a sample."""

import json
import math
import unittest

from support.openapi import check_against_openapi
from support.tablet_daemon import TabletDaemon
from support.tablets import MAU_PER_MG_L, MOVED_MIN, SIGMA_MIN


class Injection(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.lab = TabletDaemon(cls.addClassCleanup)
        cls.get = cls.lab.daemon.get
        cls.moved = cls.lab.row("moved", "aspirin")["injection_id"]

    def test_the_chromatogram_is_the_whole_run_in_its_own_unit(self):
        trace = self.get(f"/ui/injections/{self.moved}/chromatogram?channel=276")
        self.assertEqual((trace["axis"][0], trace["axis"][-1], trace["channel"]), (0, 3.19, 276))
        self.assertAlmostEqual(max(trace["total"]), 6 * MAU_PER_MG_L, delta=0.2)
        peaks = {round(peak["apex_min"], 1): peak for peak in trace["peaks"]}
        self.assertEqual({time: peak["analyte"] for time, peak in peaks.items()},
                         {0.3: "", 1.0: "aspirin", MOVED_MIN: ""})
        area = 6 * MAU_PER_MG_L * SIGMA_MIN * math.sqrt(2 * math.pi)
        self.assertAlmostEqual(peaks[MOVED_MIN]["area"], area, delta=0.02 * area)

    def test_an_unknown_peak_has_its_spectrum(self):
        run = self.get(f"/ui/injections/{self.moved}")["file_id"]
        spectrum = self.get(f"/ui/runs/{run}/spectrum?at={MOVED_MIN}&from=2.4&to=2.8")
        self.assertEqual(max(zip(spectrum["y"], spectrum["x"]))[1], 276)

    def test_a_sample_is_found_by_a_part_of_its_name(self):
        def found(search):
            return [one["sample"] for one in self.get(f"/ui/samples?search={search}")["injections"]]
        self.assertEqual(found("STRO"), ["strong"])
        self.assertEqual(found("%25"), [])

    def test_a_flag_has_its_unit(self):
        flag, = (flag for flag in self.lab.row("strong", "aspirin")["flag_details"]
                 if flag["name"] == "above_range")
        self.assertEqual(flag["unit"], "mg/L")

    def test_the_reports_name_the_laboratory_and_who_decided_what(self):
        self.lab.command("laboratory", "Smith & <Jones>")
        row = self.lab.row("plain", "caffeine")
        self.lab.post("/api/v1/reviews", result_ids=[row["result_id"]], verdict="rejected",
                      reason="wrong vial")
        for pattern, key in (("/api/v1/injections/{injection_id}/report.html", "injection_id"),
                             ("/api/v1/sequences/{sequence_id}/report.html", "sequence_id")):
            answer = self.lab.daemon.request(pattern.format(**row) + "?time_zone=Asia/Tokyo")
            check_against_openapi(pattern, "get", answer)
            page = answer.body.decode()
            for text in ("Smith &amp; &lt;Jones&gt;", "Zoë", "wrong vial", "<svg", "signature",
                         "JST", ">1.600<"):
                self.assertIn(text, page, pattern)
            self.assertEqual("strong" in page.replace("<strong", ""), key == "sequence_id")

    def test_the_validation_report_gives_verdicts_and_says_what_was_not_tested(self):
        check_against_openapi("/api/v1/validation.html", "get",
                              self.lab.daemon.request("/api/v1/validation.html"))
        report = json.loads(self.lab.command("report", "--validation", "--json").stdout)
        aspirin = report["analytes"][0]
        self.assertEqual({(one["characteristic"], one["verdict"]) for one in aspirin["criteria"]},
                         {("Linearity", "pass"), ("Accuracy", "pass"), ("Lower limit", "pass"),
                          ("Specificity", "pass"), ("Precision", "not_tested")})
        self.assertEqual(aspirin["verdict"], "not_tested")
