"""The technician's morning after the demo's night: from the review queue to the repeat list."""

import csv
import io

from selenium.webdriver.common.keys import Keys

from browser import BrowserTest
from support.daemon import Daemon


class Morning(BrowserTest):
    def test_a_planted_fault_is_followed_to_its_evidence_rejected_and_repeated(self):
        demo = Daemon("demo", "--stay", "--interval", 0.5)
        self.addCleanup(demo.stop)
        self.browser.get(demo.printed(r"http://\S+#token=\w+"))
        self.find("#account", "demo-reviewer")
        self.assertNotIn("token", self.browser.current_url)

        # All of this arrives without a reload.
        self.find(".progress", "simulated-tonight")
        self.plot("Chromatogram")
        self.until(lambda: "simulated-tonightEnded" in self.texts(".progress")[0], "the end")
        check = '.queue [data-cause="check_failed"]'
        self.assertEqual(len(self.matching(check)), 1)

        self.click(check + " .title")
        self.find(".notice", "QC sample failed")
        self.find(".notice .measure", "limit")
        for name in ("Resolved peak", "Map", "Spectrum", "Calibration curve", "Residuals"):
            self.plot(name)
        self.click("button", "Reject…")
        self.find("dialog textarea").send_keys("Check vial evaporated", Keys.TAB, Keys.TAB,
                                               Keys.ENTER)
        self.find(".notice", "Rejected by demo-reviewer")
        rejected, = (row for row in demo.results("status=rejected") if row["review"])
        self.assertEqual((rejected["role"], rejected["review_reason"], rejected["flags"][0]),
                         ("check", "Check vial evaporated", "check_failed"))

        # The samples that it put in doubt go in one step, and the item leaves the queue.
        self.click("nav a", "Overview")
        self.click(check + " .extent")
        self.click(".toolbar button", "Reject")
        self.find("dialog p", "Next to a failed QC sample")
        self.find("dialog textarea").send_keys("To be injected again")
        self.click("dialog button", "Reject")
        self.find("#toast", "results")
        self.click("nav a", "Overview")
        self.find('.queue [data-cause="above_range"]')
        self.assertEqual(self.matching(check), [])
        self.assertEqual({row["status"] for row in demo.results()
                          if "bracket_failed" in row["flags"]}, {"rejected"})
        self.finish_with_the_repeat_list(demo)

    def finish_with_the_repeat_list(self, demo):
        # With the queue empty, the overview still says that there is work.
        self.browser.get(demo.url + "/sequences/4?show=queued")
        self.click(".toolbar button", "Reject")
        self.find("dialog textarea").send_keys("To be injected again")
        self.click("dialog button", "Reject")
        self.find("#toast", "results")
        self.click("nav a", "Overview")
        self.find(".empty", "Nothing to review")
        rejected = {row["file"]: row["sample"] for row in demo.results("status=rejected")
                    if row["role"] not in ("check", "standard", "blank")}
        self.assertEqual(self.find("h1").text, f"{len(rejected)} vials to repeat")

        self.click(".notice a", "Vials to repeat")
        strong = self.find("tr", "Above the calibrated range")
        dilution = strong.find_element("css selector", "input")
        self.assertGreater(float(dilution.get_attribute("value")), 1)
        dilution.send_keys(Keys.CONTROL, "a", Keys.NULL, "25")
        self.click("button", "Download sequence.csv")
        rows = list(csv.DictReader(io.StringIO(self.downloaded("sequence.csv"))))
        self.assertEqual({row["replaces"] for row in rows if row["replaces"]},
                         {f"simulated-tonight/{file}" for file in rejected})
        diluted, = (row for row in rows if row["repeat_instruction"])
        self.assertIn("1 in 25", diluted["repeat_instruction"])

        self.click("button", "Repeat none…")
        self.find("dialog textarea").send_keys("The samples are used up")
        self.click("dialog button", "Take off the list")
        self.find(".empty", "No vial has to be repeated")
        self.click("nav a", "Overview")
        self.find("h1", "Nothing needs your attention")
