import hashlib
import http.server
import json
import random
import threading
from urllib.parse import parse_qs, urlsplit

import pytest

from varhound.core.errors import UserError
from varhound.reference import dfam
from varhound.reference.chrn import read_elements

SEQUENCES = {name: "".join(random.Random(name).choices("ACGT", k=400)) + "CTC" for name in dfam.ACTIVE_HUMAN}
LINE = SEQUENCES["L1HS_5end"] + SEQUENCES["L1HS_3end"]
SEQUENCES |= {"L1HS_5end": LINE[:300], "L1P1_orf2": LINE[200:600], "L1HS_3end": LINE[500:]}


class Handler(http.server.BaseHTTPRequestHandler):
    """The two pages of Dfam's API that varhound reads. Each request first takes one of the server's faults."""

    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        server.asked.append(self.path)
        fault = server.faults.pop(0) if server.faults else None
        if fault == "silent":
            server.over.wait()
        elif isinstance(fault, int):
            self.send_error(fault)
        elif address.path == "/api/families":
            word = parse_qs(address.query)["name"][0]
            found = [{"accession": key, "name": name} for key, name in server.names.items() if word in name]
            self.answer(json.dumps({"results": found[::-1]}), fault)
        elif name := server.names.get(accession := address.path.split("/")[3]):
            self.answer(f">{accession}.4 {name}\n{SEQUENCES.get(name, 'ACGT' * 50).lower()}\n", fault)
        else:
            self.send_error(404)

    def answer(self, text, fault):
        text = "<html>Please log in</html>" if fault == "portal" else text
        self.send_response(200)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text[: -50 if fault == "cut" else None].encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(dfam, "PAUSES", (0, 0, 0))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.names = {accession or "DF000000316": name for name, accession in dfam.ACTIVE_HUMAN.items()}
        server.asked, server.faults, server.over = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/api"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.over.set()
        server.shutdown()


def fetched(folder, server):
    dfam.fetch_human(folder / "human.fa", server.url)
    return {name: (family, sequence) for name, family, sequence in read_elements(folder / "human.fa", {})}


def test_the_families_are_fetched_once_and_recorded(tmp_path, server):
    elements = fetched(tmp_path, server)
    assert {family for family, _ in elements.values()} == {"ALU", "L1", "SVA", "HERV"}
    assert elements["L1HS"] == ("L1", LINE)
    recorded = json.loads((tmp_path / "human.fa.json").read_text())["families"]["AluY"]
    assert recorded == {"version": "DF000000002.4", "sha256": hashlib.sha256(SEQUENCES["AluY"].encode()).hexdigest()}
    server.asked.clear()
    assert fetched(tmp_path, server) == elements
    assert not server.asked


def test_a_damaged_copy_is_fetched_again(tmp_path, server):
    elements = fetched(tmp_path, server)
    (tmp_path / "human.fa").write_text(">AluY\nACGT\n")
    assert fetched(tmp_path, server) == elements


def test_passing_faults_are_retried(tmp_path, server, monkeypatch):
    monkeypatch.setattr(dfam, "TIMEOUT", 0.5)
    server.faults = [503, "cut", "silent", None, 429]
    assert fetched(tmp_path, server)["AluY"] == ("ALU", SEQUENCES["AluY"])


def test_an_accession_of_another_family_is_looked_up_by_name(tmp_path, server):
    server.names = {"DF000009999": "AluY"} | server.names | {"DF000000002": "MIR"}
    assert fetched(tmp_path, server)["AluY"] == ("ALU", SEQUENCES["AluY"])


@pytest.mark.parametrize("fault", [503, 403, 404, "portal"])
def test_a_lasting_fault_says_how_to_supply_a_file(tmp_path, server, fault):
    server.faults = [None] * 3 + [fault] * 10
    with pytest.raises(UserError, match="set `elements` to a FASTA"):
        fetched(tmp_path, server)
    assert not list(tmp_path.glob("human*"))
