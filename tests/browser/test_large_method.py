"""A method with too many analytes to show at once, in the terminal, report and dashboard."""

import json

from selenium.webdriver.support.select import Select

from browser import BrowserTest
from support.daemon import Daemon, coelute, temporary_folder
from support.residues import ResidueMethod


class LargeMethod(BrowserTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.folder = temporary_folder(cls.addClassCleanup)
        cls.method = ResidueMethod(30, minutes=8, seed=3)
        amounts = cls.method.write_sequence(cls.folder / "night", 1)["0007.cdf"]
        cls.present = [name for name, amount in zip(cls.method.names, amounts) if amount]
        cls.absent = [name for name in cls.method.names if name not in cls.present]
        cls.database = cls.folder / "results.db"
        command = ("run", "--method", cls.method.write_method(cls.folder / "method.json"),
                   "--db", cls.database, cls.folder / "night")
        cls.table = coelute(*command).stdout
        cls.whole_table = coelute(*command, "--all").stdout
        cls.daemon = Daemon("serve", "--db", cls.database)
        cls.addClassCleanup(cls.daemon.stop)

    def named_in(self, text):
        return [name for name in self.method.names if name in text.split()]

    def test_the_terminal_counts_the_non_detects_unless_all_are_asked_for(self):
        extract = self.table[self.table.index("0007"):]
        self.assertEqual(self.named_in(extract), self.present)
        self.assertRegex(extract, r"27 analytes +not detected")
        extract = self.whole_table[self.whole_table.index("0007"):]
        self.assertEqual(self.named_in(extract), self.method.names)

    def test_the_report_shows_what_was_found_and_holds_the_rest(self):
        report = self.folder / "report.html"
        coelute("report", "--db", self.database, "--output", report, "night")
        self.browser.get(report.as_uri())
        self.assertEqual(self.named_in(self.find("table", "0007").text), self.present)
        self.click("summary", "27 not detected")
        self.assertEqual(self.named_in(self.find("details[open]").text), self.absent)

    def test_the_sequence_page_leads_with_what_was_found(self):
        self.browser.get(f"{self.daemon.url}/sequences/1")
        self.assertEqual(self.named_in(self.find(".grid tr", "0007").text), self.present)
        self.click(".grid summary", "27 not detected")
        self.click(".grid details[open] a", self.absent[0])
        self.find("main", "Its ions are empty")
        self.plot("Map")
        Select(self.find(".tabs select")).select_by_visible_text(self.present[0])
        self.find("h1", self.present[0])
        self.plot("Resolved peak")

    def test_one_analyte_can_have_a_column(self):
        self.browser.get(f"{self.daemon.url}/sequences/1")
        Select(self.find("select", "All analytes")).select_by_value("residue-12")
        self.find(".grid th", "residue-12")
        self.assertEqual(len(self.matching(".grid td.cell")), 7)

    def test_init_proposes_ions_that_are_the_compounds_own(self):
        drafted = json.loads(coelute("init", self.folder / "night").stdout)["analytes"]
        own = [any(abs(time - analyte["retention_min"]) < 0.02
                   and all(spectrum[round(ion) - 50] > 0 for ion in analyte["ions"])
                   for analyte in drafted if len(analyte["ions"]) == 3)
               for time, spectrum in zip(self.method.retention, self.method.spectra)]
        self.assertGreaterEqual(sum(own), 28)
