"""Headless Chromium for a test class. Any console error, or refusal by the policy, fails a test."""

import os
import shutil
import unittest

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from support.daemon import temporary_folder, wait_for

FLAGS = ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
         "disable-background-networking", "disable-component-update", "disable-dev-shm-usage",
         "no-proxy-server", "window-size=1360,1000")


def start_chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = os.environ.get("CHROMIUM") or shutil.which("chromium")
    for flag in FLAGS + (("no-sandbox",) if os.geteuid() == 0 else ()):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class BrowserTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.downloads = temporary_folder(cls.addClassCleanup)
        cls.browser = start_chromium(cls.downloads)
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self):
        self.browser.get("about:blank")
        self.assertEqual(self.console(), [])

    def console(self):
        return [entry["message"] for entry in self.browser.get_log("browser")]

    def until(self, condition, what):
        """The page redraws itself as results arrive, so an element may go at any moment."""
        def attempt():
            try:
                return condition()
            except StaleElementReferenceException:
                return None
        return wait_for(attempt, what, patience_s=90)

    def matching(self, selector, text=""):
        found = self.browser.find_elements(By.CSS_SELECTOR, selector)
        return [one for one in found if text in one.text] if text else found

    def find(self, selector, text=""):
        return self.until(lambda: self.matching(selector, text), f"{selector} {text}")[0]

    def click(self, selector, text=""):
        self.until(lambda: any(one.click() is None for one in self.matching(selector, text)[:1]),
                   f"{selector} {text}")

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)",
            selector)

    def plot(self, name):
        """Waits until it has something painted on it."""
        selector = f'.area[data-key^="{name}"]'
        self.until(lambda: self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].some((canvas) => canvas"
            ".getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean))",
            selector + " canvas"), f"the plot {name}")
        return self.find(selector)

    def downloaded(self, name):
        wait_for((self.downloads / name).exists, name)
        return wait_for((self.downloads / name).read_text, name)
