"""Every page, with names that would be markup if they were not kept as text."""

import csv
import io
import json
import socket
import subprocess
from urllib.parse import urlencode

from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from browser import BrowserTest
from support.daemon import (PROGRAM, Daemon, coelute, demo_files, edited_sequence,
                            temporary_folder, wait_for)

MARKUP = "<img src=x onerror=alert(1)>"


class Pages(BrowserTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.folder = demo_files(temporary_folder(cls.addClassCleanup))
        database = cls.folder / "results.db"
        method = json.loads((cls.folder / "method.json").read_text())
        analyte = method["analytes"][0]["name"]
        method["analytes"][0]["name"] = analyte + MARKUP
        method.update(name=MARKUP, unit=MARKUP)
        (cls.folder / "markup.json").write_text(json.dumps(method))

        def with_markup(rows):
            rows = [{key + MARKUP if key == analyte else key: value for key, value in row.items()}
                    for row in rows]
            return [{**row, "sample": row["sample"] + MARKUP} for row in rows] + [
                {**row, "file": "absent.csv", "sample": "absent"}
                for row in [row for row in rows if row["role"] == "unknown"][:1]]
        marked = edited_sequence(cls.folder / "inbox" / "simulated-night-1", cls.folder / MARKUP,
                                 with_markup)
        # The same runs under other names would be in doubt, so each loses its first scan.
        for run in marked.glob("[0-9]*.csv"):
            heading, _, *scans = run.read_text().splitlines(keepends=True)
            run.unlink()
            run.write_text("".join([heading, *scans]))
        coelute("run", "--method", cls.folder / "markup.json", "--db", database,
                "--instrument", MARKUP, marked, expect=1)
        cls.token = coelute("token", "add", "--db", database, "--role", "reviewer", MARKUP).stdout
        coelute("backup", "--db", database, cls.folder / "copy.db")
        cls.daemon = Daemon("serve", "--db", database)
        cls.addClassCleanup(cls.daemon.stop)
        cls.tonight = cls.daemon.results("sequence=simulated-tonight")

    def open(self, path):
        self.browser.get(self.daemon.url + path)
        self.find("h1, .empty strong")

    def test_names_stay_text_on_every_page(self):
        row = next(row for row in self.daemon.results("role=unknown&status=ok")
                   if MARKUP in row["analyte"])
        for path, plot in (("/", None), ("/sequences", None), ("/setup", None),
                           (f"/sequences/{row['sequence_id']}", "Retention"),
                           (f"/results/{row['result_id']}", "Resolved peak"),
                           ("/calibration", "Calibration curve"),
                           (f"/controls?{urlencode({'instrument': MARKUP, 'method': MARKUP})}",
                            "QC samples"),
                           (f"/injections/{row['injection_id']}", "Chromatogram"),
                           (f"/results/{row['result_id']}/correct", None),
                           ("/samples?search=img", None), ("/repeats", None)):
            self.open(path)
            if plot:
                self.plot(plot).send_keys(Keys.ARROW_RIGHT)
                self.find(".readout", MARKUP)
            self.until(lambda: MARKUP in self.texts("main")[0], path)
            self.assertEqual(self.matching("main img"), [], path)

    def test_a_sequence_is_sorted_filtered_searched_and_downloaded(self):
        self.open(f"/sequences/{self.tonight[0]['sequence_id']}")
        self.plot("Internal standard")
        analyte = self.tonight[0]["analyte"]
        highest = max((row for row in self.tonight if row["analyte"] == analyte),
                      key=lambda row: row["concentration"])
        for _ in range(2):
            self.click(f'[data-key="analyte:{analyte}"]')
        self.assertEqual(self.texts("tbody th")[0], highest["sample"])
        self.assertRegex(self.texts("tbody")[0], r"<\s0\.\d+")

        Select(self.find('[aria-label="Show"]')).select_by_value("review")
        doubtful = {row["sample"] for row in self.tonight if row["status"] == "review"}
        self.assertEqual(set(self.texts("tbody th")), doubtful)
        self.find('[aria-label="Search"]').send_keys(max(doubtful).upper())
        self.browser.refresh()
        self.find("tbody th")
        self.assertEqual(self.texts("tbody th"), [max(doubtful)])

        self.click("button", "Download CSV")
        rows = csv.DictReader(io.StringIO(self.downloaded("simulated-tonight.csv")))
        self.assertEqual({(row["sample"], row["status"]) for row in rows},
                         {(max(doubtful), "review")})
        self.click("button", "Download report")
        self.assertIn(highest["sample"], self.downloaded("simulated-tonight.html"))

    def test_control_charts_open_on_what_has_failed_with_dates_on_the_axis(self):
        self.open("/controls")
        self.plot("QC samples")
        failed = {row["analyte"] for row in self.tonight if "check_failed" in row["flags"]}
        self.assertIn(self.texts(".card h2")[0].split()[2], failed)
        self.assertIn("violation", self.find(".card .badge").text)
        self.assertRegex(self.texts(".dygraph-axis-label-x")[0], r"^\d{4}-\d\d-\d\d")

    def test_plots_zoom_and_read_out_by_mouse_and_keyboard(self):
        self.open(f"/results/{self.tonight[10]['result_id']}")
        area = self.plot("Resolved peak")
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", area)

        def ticks():
            return self.texts('[data-key="Resolved peak"] .dygraph-axis-label-x')
        whole = ticks()
        ActionChains(self.browser).move_to_element(area).perform()
        self.find(".readout", "Measured")
        ActionChains(self.browser).click_and_hold().move_by_offset(60, 0).release().perform()
        self.assertNotEqual(ticks(), whole)
        area.send_keys("0")
        self.assertEqual(ticks(), whole)
        area.send_keys("+")
        self.assertNotEqual(ticks(), whole)
        self.plot("Map").send_keys(Keys.ARROW_UP)
        self.find(".readout", "nm")
        here = self.browser.current_url
        self.plot("Calibration curve").send_keys(Keys.ARROW_RIGHT * 12, Keys.ENTER)
        self.until(lambda: self.browser.current_url != here, "the standard's page")
        self.find(".details", "standard")

    def test_a_reviewer_signs_in_on_the_way_to_excluding_a_standard(self):
        self.open("/calibration")
        self.click(".scroll a", "@1")
        self.click("button", "Exclude…")
        self.find("dialog input").send_keys("wrong", Keys.ENTER)
        self.find("dialog .problem", "unknown")
        self.find("dialog input").clear()
        self.find("dialog input").send_keys(self.token.strip(), Keys.ENTER)
        self.find("dialog textarea").send_keys(MARKUP)
        self.click("dialog button", "Exclude")
        self.click(".notice a", "See the one in use")
        self.find(".badge", "Excluded")
        self.click("#account", "Sign out")
        self.find("#account", "Sign in")

    def test_another_computer_must_sign_in_to_read(self):
        daemon = Daemon("serve", "--db", self.folder / "copy.db", listen="0.0.0.0:0")
        self.addCleanup(daemon.stop)
        self.browser.get(daemon.url + "/sequences")
        self.click("main button", "Sign in")
        self.find("dialog input").send_keys(self.token.strip(), Keys.ENTER)
        self.find("td", "simulated-tonight")
        self.click("#account", "Sign out")
        self.find(".empty", "Sign in")
        self.assertEqual(self.matching("td"), [])

    def test_the_dark_theme_and_a_tablet(self):
        self.addCleanup(self.browser.set_window_size, 1360, 1000)
        self.browser.set_window_size(768, 1024)
        self.open("/")
        self.click("#theme", "Dark")
        absent = self.daemon.results("sample=absent")[0]
        for path in ("/", "/sequences/1", "/results/1", f"/results/{absent['result_id']}",
                     "/calibration", "/controls", "/setup", "/injections/1", "/results/1/correct",
                     "/samples?search=r", "/repeats"):
            self.open(path)
            self.assertEqual(self.browser.execute_script(
                "const page = document.documentElement;"
                "return [page.dataset.theme, page.scrollWidth <= page.clientWidth]"),
                ["dark", True], path)
        self.click("#theme", "Light")

    def test_figures_follow_their_interval(self):
        self.open("/")
        for value, half, shown in ((12.3456, 0.62, "12.35 ± 0.62"), (9.996, 0.5, "10.00 ± 0.50"),
                                   (12345.6, 420, "12350 ± 420"), (-0.0412, 0.3, "−0.04 ± 0.30"),
                                   (-0.001, 0.3, "0 ± 0.30"), (0.001234, 0, "0.00123")):
            self.assertEqual(shown, self.browser.execute_async_script(
                "const [concentration, half, done] = arguments;"
                "import('/assets/lib/format.js').then((format) => done(format.withInterval("
                "{concentration, ci_low: concentration - half, ci_high: concentration + half})))",
                value, half))

    def empty_daemon(self):
        """Returns it, its folder and the address of its stream."""
        folder = temporary_folder(self.addCleanup)
        (folder / "inbox").mkdir()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            stream = f"127.0.0.1:{probe.getsockname()[1]}"
        (folder / "coelute.json").write_text(json.dumps({"database": "results.db", "inboxes": [
            {"path": "inbox", "method": str(self.folder / "method.json"), "settle_s": 0.1,
             "patience_s": 0.1, "stream": {"listen": stream}}]}))
        daemon = Daemon("serve", "--config", folder / "coelute.json")
        self.addCleanup(daemon.stop)
        return daemon, folder, stream

    def test_a_streamed_run_grows_and_a_stuck_sequence_says_why(self):
        daemon, folder, stream = self.empty_daemon()
        self.browser.get(daemon.url)
        night = self.folder / "inbox" / "simulated-night-1"
        sender = subprocess.Popen([PROGRAM, "send", "--to", stream, "--speed", "2", night],
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.addCleanup(sender.wait)
        self.addCleanup(sender.kill)
        self.find(".trace h3", "Live")
        ticks = self.until(lambda: self.texts(".dygraph-axis-label-x"), "a time axis")
        self.until(lambda: self.texts(".dygraph-axis-label-x") not in ([], ticks), "more scans")

        (folder / "inbox" / "typo").mkdir()
        (folder / "inbox" / "typo" / "sequence.csv").write_text("file,role\na.csv,gibberish\n")
        self.assertIn("gibberish", self.find(".notice", "typo is stuck").text)
        wait_for(lambda: daemon.get("/ui/overview")["troubles"], "the instrument's trouble")
        self.browser.get(daemon.url)
        self.find("h1", "1 problem to see to")
        self.assertEqual(len(self.matching(".notice", "gibberish")), 1)

    def test_empty_disconnected_and_missing(self):
        daemon, folder, _ = self.empty_daemon()
        for path, words in (("/sequences", "No sequences yet"), ("/calibration", "No calibration"),
                            ("/controls", "No results yet"), ("/", "Nothing to review")):
            self.browser.get(daemon.url + path)
            self.find(".empty", words)
        self.assertEqual(self.console(), [])

        daemon.stop()
        self.find("#banner", "does not answer")
        again = Daemon("serve", "--config", folder / "coelute.json",
                       listen=f"127.0.0.1:{daemon.port}")
        self.addCleanup(again.stop)
        self.find("#link", "Live")
        self.browser.get(daemon.url + "/results/7")
        self.find(".empty", "no such result")
        self.assertEqual([line for line in self.console() if "Failed to load" not in line], [])
