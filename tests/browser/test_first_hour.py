"""From runs with no list and no method to results, in the browser alone."""

import json

from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from browser import BrowserTest
from support.daemon import coelute, temporary_folder, wait_for
from support.tablet_daemon import inbox_daemon
from support.tablets import METHOD, write_run, write_unlisted


class FirstHour(BrowserTest):
    def setUp(self):
        self.folder = temporary_folder(self.addCleanup)
        self.daemon, token = inbox_daemon(self.folder, self.addCleanup)
        self.browser.get(f"{self.daemon.url}/#token={token}")
        self.find("#account", "Zoë")

    def retype(self, label, text):
        self.find(f'[aria-label="{label}"]').send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.TAB)

    def name_the_peaks(self):
        self.plot("Standards")
        self.plot("Spectrum")
        self.find("tr", "also in the blank")
        self.retype("Name 2", "aspirin")
        self.retype("Name 3", "caffeine")

    def try_it(self):
        self.click("button", "Try the method")
        self.find("button", "Download the method file")

    def tea(self, condition=lambda row: True):
        def found():
            rows = self.daemon.results("role=unknown&final=1")
            return rows if rows and all(map(condition, rows)) else None
        return {row["analyte"]: f"{row['concentration']:.2g} {row['unit']}"
                for row in wait_for(found, "results", patience_s=60)}

    def test_a_folder_in_the_inbox_gets_a_method_which_is_then_changed(self):
        write_unlisted(self.folder / "tea-1").rename(self.folder / "inbox" / "tea-1")
        self.click("a", "Set a method up")
        Select(self.find('[aria-label="A folder in the inbox"]')).select_by_index(1)
        self.find(".card", "1 sample, 5 standards, 1 blank")
        self.name_the_peaks()
        self.assertEqual(self.find('[aria-label="caffeine in 06 std 20 mg-L.csv"]')
                         .get_attribute("value"), "20")
        self.try_it()
        self.assertEqual(self.daemon.results(), [])

        # What has not been tried cannot be saved.
        self.retype("Name 2", "role")
        self.assertEqual(self.matching("button", "Save, and process"), [])
        self.click("button", "Try the method")
        self.find(".notice", "Not valid yet")
        self.retype("Name 2", "aspirin")
        self.try_it()
        self.click("button", "Save, and process the runs")
        self.find(".grid tr", "tea")
        self.assertEqual(self.tea(), {"aspirin": "4 mg/L", "caffeine": "8 mg/L"})

        self.click("a", "Edit method or list")
        self.plot("Standards")
        self.retype("Reporting limit", "5")
        self.try_it()
        self.assertRegex(self.find("tr", "tea aspirin").text, r"(3\.9|4\.0)\d.*\s<\s5\.00")
        self.find("form textarea").send_keys("Agreed with the customer")
        self.click("button", "Apply it to tea-1")
        self.find(".grid")
        self.tea(lambda row: row["method_version"] == 2)
        self.assertEqual(self.daemon.results("role=unknown&analyte=aspirin")[0]["reported"],
                         "< 5.00")

    def test_an_uploaded_folder_gives_results_and_files_that_run_takes(self):
        runs = write_unlisted(self.folder / "tea-2")
        (runs / "06 std 20 mg-L.csv").rename(runs / "06 top.csv")
        self.click("nav a", "Method set-up")
        self.find('input[type="file"]').send_keys(str(runs))
        Select(self.find('[aria-label="Role of 06 top.csv"]')).select_by_value("standard")
        self.retype("Level of 06 top.csv", "20")
        self.retype("Dilution factor of 07 tea.csv", "10")
        self.find("small", "06 top.csv")
        self.name_the_peaks()
        self.try_it()
        self.click("button", "Download the method file")
        self.click("button", "Download sequence.csv")
        self.click("button", "Save, and process the runs")
        self.assertEqual(self.tea(), {"aspirin": "40 mg/L", "caffeine": "80 mg/L"})

        (runs / "sequence.csv").write_text(self.downloaded("sequence.csv"))
        self.assertEqual(json.loads(self.downloaded("tea-2.json"))["unit"], "mg/L")
        table = coelute("run", "--method", self.downloads / "tea-2.json",
                        "--db", self.folder / "other.db", runs).stdout
        self.assertRegex(table, r"caffeine +(79\.9|80\.0)")


class NextSequence(BrowserTest):
    def test_each_analyte_gets_the_levels_of_its_own_series_of_standards(self):
        folder = temporary_folder(self.addCleanup)
        (folder / "method.json").write_text(json.dumps(METHOD))
        runs = folder / "inbox" / "singles"
        runs.mkdir(parents=True)
        for level in (1, 5, 20):
            write_run(runs / f"std asa {level} mg-L.csv", level, 0)
            write_run(runs / f"std caf {level} mg-L.csv", 0, level)
        daemon, token = inbox_daemon(folder, self.addCleanup, method="method.json")
        wait_for(lambda: len(daemon.results()) == 12, "the runs")
        self.browser.get(f"{daemon.url}/#token={token}")
        self.click("a", "singles")
        self.click("a", "Edit method or list")
        self.plot("Standards")

        def level(analyte, series):
            return self.find(f'[aria-label="{analyte} in std {series} 5 mg-L.csv"]'
                             ).get_attribute("value")
        self.assertEqual([level("aspirin", "asa"), level("aspirin", "caf"),
                          level("caffeine", "asa"), level("caffeine", "caf")], ["5", "0", "0", "5"])
