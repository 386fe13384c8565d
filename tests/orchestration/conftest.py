import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from rumacro.store import Store

SECRET = "s3cr3t-t0ken"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.heard.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "home")
    store.create()
    return store


@pytest.fixture(autouse=True)
def _never_the_users_webhook(monkeypatch):
    monkeypatch.delenv("RUMACRO_WEBHOOK", raising=False)


@pytest.fixture
def webhook(store):
    """A loopback server, named in the store's settings. `heard` lists its messages."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.heard, server.status = [], 200
        server.url = f"http://127.0.0.1:{server.server_port}/hooks/{SECRET}"
        settings = f'[notifications]\nwebhook = "{server.url}"\n'
        (store.home / "settings.toml").write_text(settings, encoding="utf-8")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
