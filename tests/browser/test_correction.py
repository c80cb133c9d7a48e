"""From a sample's chromatogram to a result that is corrected by hand."""

import re

from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from browser import BrowserTest
from support.tablet_daemon import TabletDaemon


class Correction(BrowserTest):
    def setUp(self):
        self.lab = TabletDaemon(self.addCleanup)
        self.browser.get(f"{self.lab.daemon.url}/#token={self.lab.token}")
        self.find("#account", "Zoë")

    def new_number(self):
        """Waits for the preview of what is on the screen."""
        self.find("button.primary:enabled", "Confirm")
        return self.texts(".compared .value")[1].split()[0]

    def test_a_lost_peak_is_seen_on_the_chromatogram_and_taken(self):
        old = self.lab.row("moved", "caffeine")
        self.click("nav a", "Samples")
        self.find('[aria-label="Search"]').send_keys("mov")
        self.click("td a", "moved")
        self.plot("Chromatogram")
        Select(self.find('[aria-label="Wavelength"]')).select_by_visible_text("276 nm")
        self.until(lambda: re.match(r"2.600 unknown (119.9|120.0)", self.find("tr", "2.600").text),
                   "its height at 276 nm")
        Select(self.find('[aria-label="Overlay"]')).select_by_visible_text("4. std5 · standard")
        self.find("button", "std5 ✕")
        self.plot("Chromatogram").send_keys(Keys.ARROW_RIGHT)
        self.find(".readout", "std5")
        self.find("tr", "2.600").find_element("css selector", "button").click()
        self.find("h2", "Spectrum at 2.600 min")
        self.plot("Spectrum")

        self.click("td a", "caffeine")
        self.click("button", "Correct…")
        self.click('[data-key="other_peak"]')
        peaks = Select(self.find('[aria-label="Peak"]'))
        peaks.select_by_index(len(peaks.options) - 1)
        shown = self.new_number()
        self.assertAlmostEqual(float(shown), 6, delta=0.06)
        self.assertEqual(self.lab.row("moved", "caffeine"), old)
        self.find("textarea").send_keys("The pump stalled")
        self.click("button", "Confirm the correction")
        self.find(".notice", "Corrected by hand")
        self.find(".notice", "The pump stalled")
        self.find(".value", shown)
        self.assertEqual(self.lab.revised(old)["reported"], shown)

    def test_a_dragged_limit_changes_the_number_before_it_is_confirmed(self):
        old = self.lab.row("plain", "caffeine")
        self.browser.get(f"{self.lab.daemon.url}/results/{old['result_id']}/correct")
        self.plot("Integration")
        self.assertAlmostEqual(float(self.new_number()), 8, delta=0.08)

        # A drop line at the apex leaves half of the peak.
        Select(self.find('[aria-label="Baseline"]')).select_by_value("drop")
        start, end = self.until(lambda: self.matching(".handle"), "the handles")
        low, high = (float(one.get_attribute("aria-valuenow")) for one in (start, end))
        pixels = (end.rect["x"] - start.rect["x"]) * (1.6 - high) / (high - low)
        ActionChains(self.browser).drag_and_drop_by_offset(end, round(pixels), 0).perform()
        self.assertEqual(self.find('[aria-label="To (min)"]').get_attribute("value"), "1.6")
        shown = self.new_number()
        self.assertAlmostEqual(float(shown), 4, delta=0.08)

        self.click("button", "Confirm the correction")
        self.assertEqual(self.lab.row("plain", "caffeine"), old, "it needs a reason")
        self.find("textarea").send_keys("The back is another compound")
        self.click("button", "Confirm the correction")
        self.find(".notice", "with a drop line")
        self.assertEqual(self.lab.revised(old)["reported"], shown)
