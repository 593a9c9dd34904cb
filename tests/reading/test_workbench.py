"""Loading a study by its id, from a server of our own on loopback. The live service is never called."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from bjns_core import InputError, read_study
from bjns_core.reading.files.workbench import ADDRESS_VARIABLE, fetch_study
from tests.reading import exports
from tests.reading.checks import assert_is_the_study

LISTING, FIRST, SECOND = (
    "/rest/study/study_id/ST000001/analysis",
    "/rest/study/analysis_id/AN000001/mwtab/txt",
    "/rest/study/analysis_id/AN000002/mwtab/txt",
)


def mwtab_text(analysis, features):
    rows = exports.mwtab(analysis, features)
    return "\n".join("\t".join("" if cell is None else str(cell) for cell in row) for row in rows)


@pytest.fixture(autouse=True)
def listener(monkeypatch):
    """A port of ours that the loader is pointed at, and where nothing answers yet."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        monkeypatch.setenv(ADDRESS_VARIABLE, f"http://127.0.0.1:{bound.getsockname()[1]}/rest")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield bound


@pytest.fixture
def answers(monkeypatch, listener):
    """What the server sends, by path."""
    pages = {
        LISTING: json.dumps({"1": {"analysis_id": "AN000001"}, "2": {"analysis_id": "AN000002"}}),
        FIRST: mwtab_text("AN000001", exports.BY_FEATURE[:2]),
        SECOND: mwtab_text("AN000002", exports.BY_FEATURE[2:]),
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path in pages else 503)
            self.end_headers()
            self.wfile.write(pages.get(self.path, "").encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv(ADDRESS_VARIABLE, f"http://127.0.0.1:{server.server_port}/rest")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield pages
        server.shutdown()


def test_the_analyses_of_a_study_are_fetched_and_joined(answers):
    assert_is_the_study(study := read_study("st000001"), "group")
    assert [table.sheet for table in study.source.summaries] == ["AN000001", "AN000002"]


def test_a_study_of_one_analysis(answers):
    answers[LISTING] = json.dumps({"study_id": "ST000001", "analysis_id": "AN000002"})
    assert list(read_study("ST000001").values) == exports.NAMES[2:]


def test_a_blank_analysis_is_left_out_aloud(answers):
    answers[SECOND] = "\n"
    study = read_study("ST000001")
    assert list(study.values) == exports.NAMES[:2]
    assert study.source.warnings == ("'ST000001' holds no measurements for AN000002.",)


@pytest.mark.parametrize(
    ("path", "answer", "cause"),
    [
        (LISTING, "[]", "no public study ST000001"),
        (LISTING, "<html>Maintenance</html>", "not a list of analyses"),
        (SECOND, "<html>Not found</html>", "no mwTab file for AN000002"),
        (SECOND, None, "error 503"),
    ],
)
def test_a_bad_answer_is_explained(answers, path, answer, cause):
    if answer is None:
        del answers[path]
    else:
        answers[path] = answer
    with pytest.raises(InputError, match=cause):
        read_study("ST000001")


def test_offline():
    with pytest.raises(InputError, match="may be offline"):
        read_study("ST000001")


def test_a_silent_server_times_out(listener):
    listener.listen()
    with pytest.raises(InputError, match="took too long"):
        fetch_study("ST000001", patience=0.1)


def test_only_a_study_id_is_sent():
    with pytest.raises(InputError, match="not a Workbench study id"):
        fetch_study("ST000001/../x")
