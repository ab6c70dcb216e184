"""Open reports in one headless chromium, act on them as a reader would, and get back what they then show.

It speaks the DevTools protocol over a pair of pipes, which chromium expects as descriptors 3 and 4.
"""

import base64
import json
import os
import select
import subprocess
from contextlib import contextmanager

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync", *["--no-sandbox"] * (os.geteuid() == 0)]
PATIENCE = 120  # seconds
ACTIONS = """
    const all = (selector) => [...document.querySelectorAll(selector)];
    const texts = (selector) => all(selector).map((node) => node.textContent);
    const ids = () => texts("#call-table td:first-child");
    const column = (title) => texts(`#call-table td:nth-child(${texts("#call-table th").indexOf(title) + 1})`);
    const click = (text) => all("a, button").find((node) => node.textContent === text).click();
    const set = (id, value) => {
        document.getElementById(id).value = value;
        document.getElementById(id).dispatchEvent(new Event("input", {bubbles: true}));
    };
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const inView = (node) => {
        const box = node.getBoundingClientRect();
        return box.top >= all("nav")[0].getBoundingClientRect().bottom && box.bottom <= innerHeight;
    };
    const unfold = async () => {
        all("details").forEach((node) => (node.open = true));
        await painted();
        await painted();
    };
    const facts = () => Object.fromEntries(all("#opened dt").map((dt) => [dt.textContent, dt.nextSibling.textContent]));
    const back = async (action = () => history.back()) => {
        await new Promise((done) => { addEventListener("popstate", done, {once: true}); action(); });
        await painted();
    };
"""


class Browser:
    def __init__(self, process):
        self._process, self._unread, self._sent, self._session, self._events = process, b"", 0, {}, []
        target = self._ask("Target.createTarget", url="about:blank")
        self._session = self._ask("Target.attachToTarget", flatten=True, **target)
        self._ask("Page.enable")
        self._ask("Runtime.enable")

    def open(self, page, width=1200, fragment="", media=""):
        """Load a page afresh, in a window of this width. With the `media` "print" it is styled as for paper."""
        self._ask("Emulation.setEmulatedMedia", media=media)
        self._ask("Emulation.setDeviceMetricsOverride", width=width, height=850, deviceScaleFactor=1, mobile=False)
        self._events.clear()
        self._ask("Page.navigate", url=f"{page.as_uri()}?{self._sent}{fragment}")
        while not any(event.get("method") == "Page.loadEventFired" for event in self._events):
            self._events.append(self._receive())
        return self

    def run(self, script):
        """What the body of an async JavaScript function returns. Any script error since the page opened fails."""
        expression = f"(async () => {{ {ACTIONS} {script} }})()"
        answer = self._ask("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        assert [event for event in self._events if event.get("method") == "Runtime.exceptionThrown"] == []
        return answer["result"].get("value")

    def screenshot(self, out):
        out.write_bytes(base64.b64decode(self._ask("Page.captureScreenshot")["data"]))

    def print(self):
        """The page as a PDF on A4."""
        return base64.b64decode(self._ask("Page.printToPDF", paperWidth=8.27, paperHeight=11.69)["data"])

    def _ask(self, method, **parameters):
        self._sent += 1
        message = {"id": self._sent, "method": method, "params": parameters} | self._session
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != self._sent:
            self._events.append(answer)
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], "chromium does not answer"
            more = os.read(self._process.stdout.fileno(), 1 << 20)
            assert more, "chromium has ended"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def browsing(chromium, folder):
    """Chromium ends when its pipe is closed."""
    command = [chromium, *FLAGS, f"--user-data-dir={folder / 'profile'}", "--remote-debugging-pipe"]
    with_pipes = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command]
    with subprocess.Popen(with_pipes, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        except BaseException:
            process.kill()
            raise
