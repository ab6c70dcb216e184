"""Open a report in headless chromium, act on it as a reader would, and get back what it then shows."""

import html
import json
import os
import re
import subprocess

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync", *["--no-sandbox"] * (os.geteuid() == 0)]
WATCH = "<script>window.problems = []; addEventListener('error', (event) => problems.push(event.message));</script>"
DRIVER = """<script>addEventListener("load", () => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const texts = (selector) => all(selector).map((node) => node.textContent);
    const ids = () => texts("#call-table td:first-child");
    const click = (text) => all("a, button").find((node) => node.textContent === text).click();
    const set = (id, value) => {
        document.getElementById(id).value = value;
        document.getElementById(id).dispatchEvent(new Event("input", {bubbles: true}));
    };
    let result;
    document.body.getBoundingClientRect();
    try { result = (() => { SCRIPT })(); } catch (error) { problems.push(String(error)); }
    document.body.textContent = JSON.stringify({result, problems});
});</script></body>"""


def evaluate(chromium, page, script, folder):
    """What the body of a JavaScript function returns once the page has loaded. Any script error fails."""
    text = page.read_text(encoding="utf-8").replace("<body>", "<body>" + WATCH)
    driven = folder / "driven.html"
    driven.write_text(text.replace("</body>", DRIVER.replace("SCRIPT", script)), encoding="utf-8")
    command = [chromium, *FLAGS, f"--user-data-dir={folder / 'profile'}", "--dump-dom", driven.as_uri()]
    shown = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=300).stdout
    answer = json.loads(html.unescape(re.search(r"<body>(.*)</body>", shown, re.S)[1]))
    assert answer["problems"] == []
    return answer["result"]
