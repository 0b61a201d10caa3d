"""Who is let in. All requests are made in this process, with the headers that a browser would set."""

import socket

import pytest
from served import in_process
from typer.testing import CliRunner

from sparewise.cli import app

TOKEN = "correct-horse-battery"
CASE = {"tables": {}}


@pytest.fixture
def client(tmp_path):
    with in_process(tmp_path, most_bytes=5000) as client:
        yield client


@pytest.fixture
def locked(tmp_path):
    with in_process(tmp_path, TOKEN) as client:
        yield client


@pytest.mark.parametrize("host", ["localhost:8750", "LOCALHOST", "127.0.0.1:9", "[::1]:8750"])
def test_loopback_names_are_served(client, host):
    response = client.get("/", headers={"Host": host})
    assert response.status_code == 200 and "frame-ancestors 'none'" in response.headers["content-security-policy"]


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "127.0.0.1.example", "a@localhost", "[", ""]
)
def test_other_names_are_refused(client, host):
    for address in ("/", "/api/cases", "/static/app.js"):
        assert client.get(address, headers={"Host": host}).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:8751"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_sites_can_change_nothing(client, headers):
    assert client.post("/api/cases/example", headers=headers).status_code == 403
    assert client.get("/api/cases").json() == []


def test_other_sites_may_link_but_not_load(client):
    for destination, status in (("document", 200), ("script", 403), ("iframe", 403)):
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination}
        assert client.get("/", headers=headers).status_code == status


def test_our_own_pages_can(client):
    headers = {"Origin": "http://127.0.0.1:8750", "Sec-Fetch-Site": "same-origin"}
    assert client.post("/api/cases/from-tables", json=CASE, headers=headers).status_code == 201


def test_an_upload_over_the_limit_is_refused_whether_or_not_it_says_its_size(client):
    request = client.build_request("POST", "/api/cases", files={"files": ("parts.csv", b"x" * 6000)})
    unsized = {"content": iter([request.read()]), "headers": {"Content-Type": request.headers["content-type"]}}
    for response in (client.send(request), client.post("/api/cases", **unsized)):
        assert response.status_code == 413 and "--max-upload-mb" in response.json()["faults"][0]["fix"]
    assert client.get("/api/cases").json() == []


@pytest.mark.parametrize("header", ["", "Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}"])
def test_without_the_token_there_is_only_the_sign_in_page(locked, header):
    headers = {"Authorization": header}
    assert [locked.get(path, headers=headers).status_code for path in ("/api/cases", "/openapi.json")] == [401, 401]
    assert locked.get("/", headers=headers).headers["location"] == "/sign-in"


def test_with_the_token_any_name_is_served_but_still_no_other_site(locked):
    headers = {"Authorization": f"Bearer {TOKEN}", "Host": "planning.example"}
    assert locked.get("/api/cases", headers=headers).status_code == 200
    assert locked.get("/api/cases", headers=headers | {"Origin": "https://other.example"}).status_code == 403


def test_signing_in_gives_a_cookie_that_is_not_the_token(locked):
    assert locked.post("/sign-in", data={"token": "wrong"}).status_code == 401
    assert locked.get("/api/cases").status_code == 401
    cookie = locked.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and TOKEN not in cookie
    assert locked.get("/api/cases").status_code == 200


@pytest.mark.parametrize(
    ("options", "says"), [(["--host", "0.0.0.0"], "token is needed"), (["--token", "abc"], "short enough to guess")]
)
def test_serve_refuses_before_it_listens(tmp_path, monkeypatch, options, says):
    monkeypatch.delenv("SPAREWISE_TOKEN", raising=False)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("It began to listen."))
    result = CliRunner().invoke(app, ["serve", "--workspace", str(tmp_path), *options])
    assert (result.exit_code, says in result.output) == (2, True)


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = CliRunner().invoke(app, ["serve", "--workspace", str(tmp_path), "--port", port])
    assert result.exit_code == 2 and f"port {port}" in result.output
