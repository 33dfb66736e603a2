import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple
from urllib.error import URLError
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=120_000)
QUIET = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension/tracker": {
        "windowingMode": "none"
    },  # keep every cell in the page
}


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "These tests need Chromium on PATH."
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def page(browser, request):
    """A page that can reach this computer only. `page.outside` lists what else it asked for."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.set_default_timeout(120_000)
    page.outside = []

    def refuse(route):
        page.outside.append(route.request.url)
        route.abort()

    page.route(lambda url: url.startswith("http") and urlsplit(url).hostname != "127.0.0.1", refuse)
    yield page
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{request.node.name.replace('/', '-')}.png")
    page.close()


class Lab(NamedTuple):
    address: str
    token: str
    home: Path

    def wait_for_kernel(self, page, name):
        """A page looks ready before its kernel is, and ignores a cell that is run too soon."""
        for _ in range(600):
            with urlopen(f"{self.address}/api/sessions?token={self.token}", timeout=30) as reply:
                kernels = [each["kernel"] for each in json.load(reply) if each["path"] == name]
            if any(z["connections"] and z["execution_state"] == "idle" for z in kernels):
                return
            page.wait_for_timeout(200)


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    home = tmp_path_factory.mktemp("learner")
    for name, settings in QUIET.items():
        path = home / "config/lab/user-settings" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    own = {"JUPYTER_CONFIG_DIR": str(home / "config"), "JUPYTER_RUNTIME_DIR": str(home / "run")}
    command = [sys.executable, "-m", "lcsym", "lab", "course", "--no-browser", "--port", str(port)]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=home, env=os.environ | own, stdout=log, stderr=log)
    try:
        address = f"http://127.0.0.1:{port}"
        for _ in range(600):
            time.sleep(0.2)
            if token := re.search(r"token=(\w+)", (home / "log").read_text()):
                try:
                    urlopen(f"{address}/api", timeout=30).close()
                    break
                except URLError:
                    continue
        assert token, (home / "log").read_text()
        yield Lab(address=address, token=token[1], home=home)
    finally:
        server.terminate()
        server.wait(60)
