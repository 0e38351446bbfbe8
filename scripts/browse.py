#!/usr/bin/env python3
"""Opens an HTML report in Chromium, and checks its search, filters, keyboard and themes.

scripts/browse.py REPORT.html [--shots FOLDER] [--routine CLASS.feature]
"""

import argparse
import base64
import json
import os
import select
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PATIENCE = 120
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
]
KEY_CODES = {"Enter": 13, "Escape": 27, "End": 35, "Home": 36, "ArrowDown": 40, "Tab": 9}


class Page:
    """A tab, driven through the DevTools pipe."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin and process.stdout
        self.commands, self.answers = process.stdin, process.stdout.fileno()
        self.unread = b""
        self.serial = 0
        self.session: dict[str, str] = {}
        self.events: list[dict[str, Any]] = []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride", width=1280, height=800, deviceScaleFactor=1, mobile=False)
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)

    def receive(self) -> dict[str, Any]:
        while b"\0" not in self.unread:
            is_ready = select.select([self.answers], [], [], PATIENCE)[0]
            chunk = os.read(self.answers, 1 << 20) if is_ready else b""
            if not chunk:
                sys.exit("Chromium did not answer.")
            self.unread += chunk
        text, self.unread = self.unread.split(b"\0", 1)
        message: dict[str, Any] = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **params: Any) -> Any:
        self.serial += 1
        command = {"id": self.serial, "method": method, "params": params, **self.session}
        self.commands.write(json.dumps(command).encode() + b"\0")
        self.commands.flush()
        while (message := self.receive()).get("id") != self.serial:
            pass
        assert "error" not in message, message
        return message["result"]

    def seen(self, method: str) -> list[Any]:
        return [event["params"] for event in self.events if event["method"] == method]

    def open(self, report: Path) -> None:
        self.events.clear()
        self.call("Page.navigate", url=report.resolve().as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()

    def value(self, expression: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector: str) -> list[str]:
        return list(self.value(f"[...document.querySelectorAll({json.dumps(selector)})].map(e => e.textContent)"))

    def focus(self, selector: str) -> None:
        self.value(f"document.querySelector({json.dumps(selector)}).focus()")

    def press(self, *keys: str) -> None:
        for key in keys:
            text = "\r" if key == "Enter" else key if len(key) == 1 else ""
            for kind in ("keyDown", "keyUp"):
                code = KEY_CODES.get(key, 0)
                self.call("Input.dispatchKeyEvent", type=kind, key=key, text=text, windowsVirtualKeyCode=code)

    def search(self, text: str) -> None:
        self.focus("#list")
        self.press("Escape", "/")
        self.call("Input.insertText", text=text)

    def shown(self) -> int:
        return int(self.texts("#count")[0].split()[0].replace(",", ""))

    def heading(self) -> str:
        return self.texts("h2")[0].split()[0]


@contextmanager
def browser() -> Iterator[Page]:
    program = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("Put chromium on the PATH.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = [*FLAGS, f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        # Chromium reads commands from descriptor 3, and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            try:
                yield Page(process)
            finally:
                process.terminate()


def check_keyboard(page: Page) -> None:
    assert page.heading() == "Overview" and page.texts("tbody tr")
    assert len(page.texts(".row")) < 60, "only the rows in sight are drawn"
    page.press("j")
    first = page.heading()
    assert first != "Overview" and page.texts("#source pre") and len(page.texts(".columns h3")) == 2
    page.press("ArrowDown")
    assert page.heading() != first
    page.press("k")
    assert page.heading() == first
    page.press("End")
    assert page.texts('.row[aria-selected="true"]') == page.texts(".row")[-1:]
    page.press("Home", "Enter", "Tab")
    assert page.value("document.querySelector('main').contains(document.activeElement)")
    page.press("Escape")
    page.focus("tbody button")
    name = page.texts("tbody button")[0]
    page.press("Enter")
    assert set(page.texts(".row .dim")) == {name}


def check_search(page: Page) -> None:
    page.press("Escape", "j")
    name, total = page.heading(), page.shown()
    page.search(name.lower())
    page.press("Enter")
    assert page.heading() == name and 0 < page.shown() < total
    page.search("<no-such-routine>")
    assert page.shown() == 0
    page.press("Escape")
    assert page.shown() == total


def check_filters(page: Page) -> None:
    for label in page.texts("#statuses button"):
        status, count = label.split()
        page.focus(f"#statuses .{status}")
        page.press("Enter")
        assert page.shown() == int(count.replace(",", "")) and set(page.texts(".row .badge")) == {status}
        page.press("Escape")
    for index, label in enumerate(page.texts("#rule option")[1:]):
        page.focus("#rule")
        page.press(*["ArrowDown"] * (index + 1))
        page.focus("#list")
        page.press("j")
        assert label.split()[0] in page.texts(".finding code.dim"), label
        assert page.shown() == 0 or page.texts("#chain mark"), label
        page.press("Escape")


def check_themes(page: Page, shots: Path | None, routine: str) -> None:
    background = "getComputedStyle(document.body).backgroundColor"
    colours = []
    for theme in ("light", "dark"):
        page.call("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": theme}])
        colours.append(page.value(background))
        for view in ("overview", "routine"):
            page.focus("#list")
            page.press("Escape")
            if view == "routine" and routine:
                page.search(routine)
                page.press("Enter")
                page.value("search.value = ''; search.oninput()")
            elif view == "routine":
                page.press("j")
            if shots:
                shots.mkdir(parents=True, exist_ok=True)
                (shots / f"{view}-{theme}.png").write_bytes(
                    base64.b64decode(page.call("Page.captureScreenshot")["data"])
                )
    page.focus("#theme")
    page.press("Enter")
    assert page.value(background) == colours[0] != colours[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="a report of two routines or more")
    parser.add_argument("--shots", type=Path, help="save screenshots here")
    parser.add_argument("--routine", default="", help="the routine to picture [default: the first]")
    arguments = parser.parse_args()
    if not arguments.report.is_file():
        sys.exit(f"There is no file {arguments.report}.")
    with browser() as page:
        started = time.perf_counter()
        page.open(arguments.report)
        opened = time.perf_counter()
        page.search("e")
        searched = time.perf_counter()
        page.focus("#list")
        page.press("Escape")
        print(f"{page.shown()} routines: opened in {opened - started:.2f} s, searched in {searched - opened:.2f} s")
        check_keyboard(page)
        check_search(page)
        check_filters(page)
        check_themes(page, arguments.shots, arguments.routine)
        assert not page.seen("Runtime.exceptionThrown"), page.seen("Runtime.exceptionThrown")
        assert not page.seen("Log.entryAdded"), page.seen("Log.entryAdded")
        urls = [event["request"]["url"] for event in page.seen("Network.requestWillBeSent")]
        assert {url for url in urls if not url.startswith("data:")} == {arguments.report.resolve().as_uri()}, urls
    print("ok")


if __name__ == "__main__":
    main()
