"""What the tests of pages and of the web app share: a small case with awkward names, a server, and a browser."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache

import httpx
import pytest
from fastapi.testclient import TestClient

import sparewise
from sparewise.web.app import make_app
from sparewise.web.workspace import Workspace

NAMES = ["010", "10", "012.10", "NA", "1E5", "=2+2", "<b>seal</b>"]
NORTH, SOUTH = "<i>North</i>", "@South & Co"
PROMISE = "</script><u>fast</u>"
PATIENCE = 300
"""Seconds. The first run after an install compiles the kernels."""

TABLES = {
    "parts": [
        {"part": name, "description": f"Kind {n % 2}", "price": 20 + 20 * n, "lead_time_days": 30}
        for n, name in enumerate(NAMES)
    ],
    "warehouses": [
        {"warehouse": NORTH, "latitude": 53.6, "longitude": 10.0},
        {"warehouse": SOUTH, "latitude": 48.1, "longitude": 11.6},
    ],
    "customers": [
        {"customer": "<b>Kiel</b>", "latitude": 54.3, "longitude": 10.1},
        {"customer": "007", "latitude": 48.4, "longitude": 10.9},
    ],
    "demand": [
        {"part": name, "customer": customer, "orders_per_year": 2 + n}
        for n, name in enumerate(NAMES)
        for customer in ("<b>Kiel</b>", "007")
    ],
    "stock": [{"part": name, "warehouse": NORTH, "level": 2, "on_hand": 2} for name in NAMES],
    "targets": [{"target": PROMISE, "fill_rate": 0.9, "within_hours": 4}],
    "settings": [{"setting": "emergency_cost", "value": 30}],
}
QUICK_PLAN = {"kind": "plan", "lines": 50_000}


@cache
def named_plan():
    return sparewise.plan(sparewise.Case(**TABLES | {"settings": {"emergency_cost": 30}}), lines=50_000)


@contextmanager
def in_process(folder, token=None, most_bytes=1_000_000):
    with closing(Workspace(folder)) as workspace:
        app = make_app(workspace, token, most_bytes)
        with TestClient(app, base_url="http://127.0.0.1:8750", follow_redirects=False) as client:
            yield client


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    client: httpx.Client


@contextmanager
def server(folder):
    """The real command, on a free port of loopback."""
    command = [sys.executable, "-m", "sparewise", "serve", "--workspace", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            with httpx.Client(base_url=address, timeout=2 * PATIENCE, trust_env=False) as client:
                yield Server(process, address, client)
        finally:
            process.terminate()


def new_case(client, **tables):
    return client.post("/api/cases/from-tables", json={"tables": TABLES | tables}).raise_for_status().json()["id"]


def start(client, case, question=QUICK_PLAN):
    return client.post(f"/api/cases/{case}/runs", json=question).raise_for_status().json()["id"]


def ending(client, run):
    return client.get(f"/api/runs/{run}", params={"wait": PATIENCE}).json()


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        give_up = pytest.fail if os.environ.get("SPAREWISE_NEEDS_BROWSER") else pytest.skip
        give_up("the browser tests need chromium on PATH (on Debian: apt-get install chromium)")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-gpu"]
    quiet.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright, closing(playwright.chromium.launch(executable_path=program, args=quiet)) as b:
        yield b


@contextmanager
def watched_page(browser, *own):
    """A page that fails the test on any console error, and on any request to an address outside `own`."""
    with closing(browser.new_context(viewport={"width": 1440, "height": 900})) as context:
        page, trouble = context.new_page(), []
        page.set_default_timeout(20_000)
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        context.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
        yield page
        assert trouble == [], trouble
