import json
import re
import threading
from contextlib import closing
from http.client import HTTPConnection
from queue import SimpleQueue
from urllib.parse import urlsplit

import pytest
from typer.testing import CliRunner

from ccmp.api.replay import Replay, replay_plan
from ccmp.cli.commands import app
from ccmp.io.plan.file import write_plan
from ccmp.model import InputError
from tests.plans import relay
from tests.views.viewer.bundles import embedded_in, unpack


@pytest.fixture
def plan(tmp_path):
    write_plan(relay(bolts=50), tmp_path / "plan.ccmp")
    return tmp_path / "plan.ccmp"


@pytest.fixture
def replay(plan):
    with replay_plan(plan, browser=False) as served:
        yield served


def ask(replay, address, method="GET", **headers):
    with closing(HTTPConnection(urlsplit(replay.url).netloc, timeout=120)) as connection:
        connection.request(method, address, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def clip_folder(replay):
    return "/" + embedded_in(ask(replay, "/")[1], "window")["address"]


def test_it_serves_the_page_and_the_clips_of_the_plan_and_nothing_else(replay, plan):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", replay.url)
    folder = clip_folder(replay)
    assert unpack(ask(replay, f"{folder}3")[1])["start"] == 3 * 512
    for address in (f"{folder}4", f"{folder}-1", folder, "/plan.ccmp", plan.as_posix(), "/assets/main.js"):
        assert ask(replay, address)[0] == 404
    assert ask(replay, "/", "HEAD") == (200, b"")


def test_a_request_for_another_host_is_refused(replay):
    for address in ("/", f"{clip_folder(replay)}0"):
        for host in ("plans.invalid", "localhost.invalid:80", ""):
            assert ask(replay, address, Host=host)[0] == 403
        assert ask(replay, address, Host="localhost:8000")[0] == 200


def test_an_old_tab_gets_no_clips_of_another_plan(replay, tmp_path):
    write_plan(relay(bolts=51), tmp_path / "other.ccmp")
    with replay_plan(tmp_path / "other.ccmp", browser=False) as other:
        assert ask(other, f"{clip_folder(replay)}0")[0] == 404


def test_a_port_that_cannot_be_had_is_an_input_error(replay, plan):
    with pytest.raises(InputError, match=r"in use\. Give another --port"):
        replay_plan(plan, port=urlsplit(replay.url).port, browser=False)
    with pytest.raises(InputError, match="from 1 to 65535"):
        replay_plan(plan, port=70_000, browser=False)


def test_waiting_ends_when_the_replay_is_closed(replay):
    waiter = threading.Thread(target=replay.wait, daemon=True)
    waiter.start()
    assert ask(replay, "/")[0] == 200
    assert waiter.is_alive()
    replay.close()
    waiter.join(120)
    assert not waiter.is_alive()


def test_the_command_prints_the_address_opens_a_browser_and_ends_on_ctrl_c(plan, monkeypatch):
    opened, statuses = SimpleQueue(), []

    def interrupted(replay):
        statuses.append(ask(replay, "/")[0])
        raise KeyboardInterrupt

    monkeypatch.setattr("webbrowser.open", opened.put)
    monkeypatch.setattr(Replay, "wait", interrupted)
    quiet = CliRunner().invoke(app, ["replay", str(plan), "--no-browser"])
    result = CliRunner().invoke(app, ["replay", str(plan), "--json"])
    assert (quiet.exit_code, result.exit_code, statuses) == (0, 0, [200, 200])
    assert "at http://127.0.0.1:" in quiet.stdout
    assert json.loads(result.stdout) == {"ok": True, "url": opened.get(timeout=120)}
    assert opened.empty()


def test_the_command_refuses_a_file_that_is_no_plan(tmp_path):
    (tmp_path / "notes.ccmp").write_text("notes")
    result = CliRunner().invoke(app, ["replay", str(tmp_path / "notes.ccmp"), "--no-browser"])
    assert result.exit_code == 2
    assert "not a plan file" in result.stderr
