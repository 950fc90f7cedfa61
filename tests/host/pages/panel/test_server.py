import http.client
import json
import signal
import subprocess
import sys
import urllib.request

import pytest

PADS_ON = json.dumps({"after": 0, "set": [["pads", True]]})


def ask(server, method, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.server_port)
    headers = {"Origin": server.url.rstrip("/")} | headers
    connection.request(method, path, body, {key: value for key, value in headers.items() if value})
    with connection.getresponse() as response:
        return response.status, response.read()


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
        {"Origin": None},
        {"Host": "other.invalid", "Origin": "http://other.invalid"},
    ],
)
def test_only_the_panel_s_own_page_can_work_it(server, headers):
    assert server.server_address[0] == "127.0.0.1"
    assert ask(server, "POST", "/step", PADS_ON, **headers)[0] == 403
    assert not server.session.snapshot(0)["controls"]["pads"]
    assert json.loads(ask(server, "POST", "/step", PADS_ON)[1])["controls"]["pads"]


def test_only_the_page_s_files_are_served_and_only_under_its_own_name(server):
    assert ask(server, "GET", "/", Origin=None)[0] == 200
    assert ask(server, "GET", "/", Origin=None, Host="other.invalid")[0] == 403
    assert ask(server, "GET", "/server.py")[0] == 404


@pytest.mark.parametrize(
    "body",
    ["", "{", "[]", '{"after":0,"set":[["rhythm","waltz"]]}', '{"after":0,"set":[[[],1]]}'],
)
def test_a_bad_request_gets_one_line(server, body):
    status, reason = ask(server, "POST", "/step", body)
    assert (status, reason.count(b"\n")) == (400, 0)


def test_the_command_prints_its_address_serves_it_and_ends_quietly():
    command = [sys.executable, "-m", "aed_host", "panel", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as panel:  # fmt: skip
        try:
            url = panel.stdout.readline().split()[4]
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as page:
                assert b"Not a medical device" in page.read()
        finally:
            panel.send_signal(signal.SIGINT)
        assert (panel.stderr.read(), panel.wait()) == ("", 0)


def test_a_port_in_use_gets_one_line(aed, server):
    done = aed("panel", "--no-browser", "--port", server.server_port)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"port {server.server_port}" in done.stderr
