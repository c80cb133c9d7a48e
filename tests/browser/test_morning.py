"""The newcomer's path: watch the demo's night, follow a planted fault, and reject it."""

from selenium.webdriver.common.keys import Keys

from browser import BrowserTest
from support.daemon import Daemon


class Morning(BrowserTest):
    def test_a_planted_fault_is_followed_to_its_evidence_and_rejected(self):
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
        self.find(".notice", "Check failed")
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
        self.find("dialog p", "Next to a failed check")
        self.find("dialog textarea").send_keys("To be injected again")
        self.click("dialog button", "Reject")
        self.find("#toast", "results")
        self.click("nav a", "Overview")
        self.find('.queue [data-cause="above_range"]')
        self.assertEqual(self.matching(check), [])
        self.assertEqual({row["status"] for row in demo.results()
                          if "bracket_failed" in row["flags"]}, {"rejected"})
