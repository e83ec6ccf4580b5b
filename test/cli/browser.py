"""Debian's headless Chromium. `browser.py PAGE PICTURE` saves the top of a page as a PNG."""

import sys
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

LAPTOP, PHONE = 1280, 360


def start():
    options = webdriver.ChromeOptions()
    # Its sandbox does not start as root, and no host name is to lead anywhere.
    for flag in ("--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--disable-gpu",
                 "--hide-scrollbars", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"performance": "ALL", "browser": "ALL"})
    return webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)


def show(browser, page, width, height=800):
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
        "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
    browser.get(Path(page).resolve().as_uri())


if __name__ == "__main__":
    with start() as chromium:
        show(chromium, sys.argv[1], LAPTOP)
        bottom = chromium.execute_script(
            "return document.querySelector('#pairs .card').getBoundingClientRect().bottom")
        show(chromium, sys.argv[1], LAPTOP, int(bottom) + 14)
        chromium.save_screenshot(sys.argv[2])
