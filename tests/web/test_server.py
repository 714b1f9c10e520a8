"""Who may ask, how much, and what the command refuses."""

import base64
import http.client
import io
import json
import queue
from urllib.parse import urlsplit

import openpyxl
import pytest
from support import CONFIGS, DATA, gcheb

from gcheb_jax.web import listening
from gcheb_jax.web.listening import listen


def request(address, path, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    return response.status, response.read()


def read(address, content, **choices):
    source = {"content": base64.b64encode(content).decode()} | choices
    return json.loads(request(address, "/ask/source", json.dumps(source))[1].splitlines()[-1])["answer"]


def test_a_foreign_host_or_origin_is_refused(address):
    own, port = address.rstrip("/"), urlsplit(address).port
    for path, body in (("/", None), ("/start.json", None), ("/ask/source", '{"content": ""}')):
        assert request(address, path, body, Origin=own)[0] == 200
        assert request(address, path, body, Host=f"localhost:{port}")[0] == 200
        for host in ("example.com", f"example.com:{port}", f"127.0.0.1.example.com:{port}", ""):
            assert request(address, path, body, Host=host)[0] == 403
        for origin in ("http://example.com", "null", f"http://127.0.0.1:{port + 1}", f"{own}.example.com"):
            assert request(address, path, body, Origin=origin)[0] == 403


def test_no_request_reaches_a_path(address):
    assert request(address, "/js/main.js")[0] == 200
    for path in (
        "/../app.py",
        "/js/../../app.py",
        "/js/%2e%2e/%2e%2e/app.py",
        "/js/",
        "/templates/index.html",
    ):
        assert request(address, path)[0] == 404
    path = str(CONFIGS / "band1-receive.toml")
    assert read(address, path.encode(), name=path)["form"] is None


def test_the_limits_hold_and_a_malformed_question_is_refused(address):
    assert "limit of 1 MB" in read(address, b"x" * 1_000_001)["refusal"]["text"]
    assert "limit of 2000 rows" in read(address, b"a,b\n" * 2001)["refusal"]["text"]
    assert "longer than" in read(address, b"a,b\nc,d", edits=[[1, 0, "x" * 2001]])["refusal"]["text"]
    assert request(address, "/ask/design", " " * 3_000_001)[0] == 413
    for body in ("", "[]", '{"form": {"order": 5}}', '{"form": {}, "chosen": [1]}', "[" * 100_000):
        assert request(address, "/ask/design", body)[0] == 400


def test_a_workbook_offers_its_sheets_and_a_duplexer_its_channels(address):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, level in ((book.active, 40), (book.create_sheet("Hot"), 35)):
        for row in (
            ("Item", "Frequency (MHz)", "Limit"),
            ("Return loss", "10-12", 20),
            ("Rejection", 15, level),
        ):
            sheet.append(row)
    book.save(file)
    assert read(address, file.getvalue())["sheets"] == ["Sheet", "Hot"]
    assert read(address, file.getvalue(), sheet="Hot")["form"]["stopbands"][0]["attenuation_db"] == "35"

    duplexer = (DATA / "vendor-tables" / "passband-flag-duplexer.csv").read_bytes()
    assert read(address, duplexer)["channels"] == ["Rx", "Tx"]
    rows = read(address, duplexer, channel="Rx")["table"]["rows"]
    assert [row["number"] for row in rows if "another channel" in row["remark"]] == [8, 9, 10, 11, 12]


def test_a_refusal_and_a_note_stand_beside_their_rows_in_the_words_of_the_page(address):
    table = "Item,Frequency (MHz),Limit,Où\nReturn loss,10-12,20\nRejection,15,40\n"
    answer = read(address, table.encode("cp1252"))
    assert answer["notes"] == ["the file is not in UTF-8, and is read as Windows-1252"]
    assert answer["table"]["rows"][0]["remark"] == 'column not used: "Où"'

    answer = read(address, (table + "Rejection,,--ignore-row 9").encode())
    remark = answer["table"]["rows"][3]["remark"]
    assert '"--ignore-row 9"' in remark
    assert answer["refusal"] == {"text": "choose the meaning of each row in red", "row": 4}


@pytest.mark.parametrize(
    ("name", "typed", "field", "text"),
    [
        ("design", {"chosen": [41, 0]}, "chosen", "order: 41 is above"),
        (
            "matrix",
            {"topology": {"name": "custom", "cross_couplings": "1-1"}},
            "topology",
            "1-1 joins a node",
        ),
        (
            "yield",
            {"tolerances": {"frequency_sigma": "x", "coupling_sigma": "0"}},
            "frequency_sigma",
            "cannot",
        ),
    ],
)
def test_an_error_is_sent_with_its_field(address, name, typed, field, text):
    question = {"form": {"passband": {"from": "10", "to": "12"}, "order": "3"}} | typed
    error = json.loads(request(address, f"/ask/{name}", json.dumps(question))[1].splitlines()[-1])["error"]
    assert (error["field"], error["text"][: len(text)]) == (field, text)


def test_every_example_can_be_read(address):
    examples = json.loads(request(address, "/start.json")[1])["examples"]
    assert len(examples) > 5
    for file in examples.values():
        assert read(address, base64.b64decode(file["content"]), name=file["name"])["refusal"] is None


def test_the_socket_is_on_loopback_and_a_taken_port_is_named_or_passed_over(monkeypatch):
    with listen(0) as taken:
        host, port = taken.getsockname()
        run = gcheb("ui", "--port", port)
        assert (host, run.exit_code, f"--port: cannot listen on {port}" in run.stderr) == (
            "127.0.0.1",
            2,
            True,
        )
        monkeypatch.setattr(listening, "DEFAULT_PORT", port)
        with listen(None) as other:
            assert other.getsockname()[1] != port


@pytest.mark.parametrize(
    ("arguments", "cause"), [(["nowhere.toml"], "cannot read"), (["--port", 70000], "65535")]
)
def test_the_command_refuses_bad_input(arguments, cause):
    run = gcheb("ui", *arguments)
    assert (run.exit_code, cause in run.stderr) == (2, True)


@pytest.mark.parametrize("flags", [[], ["--no-browser"]])
def test_the_command_prints_its_address_and_opens_a_browser_unless_told_not_to(flags, monkeypatch):
    opened, served = queue.Queue(), []
    monkeypatch.setattr("webbrowser.open", opened.put)
    monkeypatch.setattr("sys.setswitchinterval", lambda _: None)
    monkeypatch.setattr(
        "uvicorn.Server.run", lambda _, sockets: served.append(listening.address_of(*sockets))
    )
    run = gcheb("ui", CONFIGS / "band1-datasheet.csv", "--port", 0, *flags)
    assert (run.exit_code, served[0] in run.stdout) == (0, True)
    assert opened.empty() if flags else opened.get(timeout=60) == served[0]
