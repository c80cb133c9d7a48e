"""Tokens, Host and Origin, and the server's limits."""

import socket

from served import Served
from support.daemon import Daemon, coelute, temporary_folder

DATA_ROUTES = ("/api/v1/results", "/api/v1/sequences", "/api/v1/sequences/1/results.csv",
               "/api/v1/sequences/1/report.html", "/metrics", "/ui/overview", "/ui/sequences/1",
               "/ui/results/1", "/ui/runs/1/trace", "/ui/runs/1/map", "/ui/runs/1/spectrum?at=1",
               "/ui/results/1/chromatogram", "/ui/injections/1", "/ui/injections/1/chromatogram",
               "/ui/samples?search=a", "/ui/calibration", "/ui/controls", "/ui/setup",
               "/ui/methods/1", "/api/v1/repeats", "/api/v1/sequences/4/repeats.csv",
               "/api/v1/injections/1/report.html", "/api/v1/validation.html")
CHANGE_ROUTES = ("/api/v1/corrections", "/api/v1/repeats/waivers", "/ui/laboratory", "/ui/drafts",
                 *(f"/ui/drafts/1/{step}" for step in ("files", "list", "peaks", "trial", "save")))
FOREIGN = {"Host": "lab.example"}


class Access(Served):
    def test_a_change_needs_a_reviewer_even_on_loopback(self):
        before = self.daemon.results()
        ids = [before[0]["result_id"]]
        self.assert_refused(self.review(ids, token=None), 401)
        for route in CHANGE_ROUTES:
            self.assert_refused(self.daemon.request(route, {}), 401)
            self.assert_refused(self.daemon.request(route, {}, self.reader), 403)
        self.assert_refused(self.review(ids, token=self.reviewer[:-1]), 401)
        self.assert_refused(self.review(ids, token=self.reader), 403)
        self.assertEqual(self.daemon.results(), before)

    def test_only_a_hash_is_stored_and_revoking_works_at_once(self):
        token = self.token("visitor", "reader")
        for file in self.folder.glob("results.db*"):
            self.assertFalse(file.is_file() and token.encode() in file.read_bytes(), file)
        self.assertEqual(self.daemon.get("/ui/session", token=token)["name"], "visitor")
        coelute("token", "revoke", "--db", self.database, "visitor")
        self.assert_refused(self.daemon.request("/api/v1/results", token=token), 401, "revoked")
        self.assertRegex(coelute("token", "list", "--db", self.database).stdout,
                         r"visitor +reader +\S+Z +\S+Z")
        coelute("token", "revoke", "--db", self.database, "visitor", expect=2)
        self.assertNotEqual(self.token("visitor", "reader"), token)

    def test_unfit_token_names_are_refused(self):
        for name in ("lims", "coelute", "two\nlines", " padded", "x" * 101):
            coelute("token", "add", "--db", self.database, name, expect=2)

    def test_a_foreign_name_or_a_proxy_needs_a_token(self):
        for headers in (FOREIGN, {"Host": "localhost.example"}, {"Host": "127.0.0.1.example:80"},
                        {"X-Forwarded-For": "192.0.2.1"}):
            for route in DATA_ROUTES:
                self.assert_refused(self.daemon.request(route, headers=headers), 401)
        run = self.daemon.get("/ui/results/1")["file_id"]
        for route in (route.replace("runs/1", f"runs/{run}") for route in DATA_ROUTES):
            answer = self.daemon.request(route, headers=FOREIGN, token=self.reader)
            self.assertEqual(answer.status, 200, route)
        self.assertEqual(list(self.daemon.get("/healthz", headers=FOREIGN)), ["status"])
        for host in ("localhost", "LOCALHOST:8470", "[::1]:8470"):
            self.daemon.get("/api/v1/sequences", headers={"Host": host})

    def test_another_sites_page_is_refused_even_with_a_token(self):
        ids = [self.daemon.results()[0]["result_id"]]
        for origin in ("http://lab.example", "null", "http://127.0.0.1:1"):
            self.assert_refused(self.review(ids, headers={"Origin": origin}), 403, "another site")
        proxied = {**FOREIGN, "Origin": "https://lab.example"}
        self.assertEqual(self.review(ids, headers=proxied).status, 200)

    def test_other_addresses_are_refused_until_there_is_a_token(self):
        database = temporary_folder(self.addCleanup) / "results.db"
        refusal = coelute("serve", "--db", database, "--listen", "0.0.0.0:0", expect=2)
        self.assertIn("coelute token add", refusal.stderr)
        local = Daemon("serve", "--db", database)
        self.addCleanup(local.stop)
        self.assert_refused(local.request("/", headers=FOREIGN), 403)
        local.stop()
        token = coelute("token", "add", "--db", database, "lims").stdout.strip()
        daemon = Daemon("serve", "--db", database, listen="0.0.0.0:0")
        self.addCleanup(daemon.stop)
        self.assert_refused(daemon.request("/api/v1/results"), 401)
        self.assertEqual(daemon.get("/api/v1/results", token=token)["results"], [])
        coelute("token", "revoke", "--db", database, "lims")
        self.assert_refused(daemon.request("/api/v1/results"), 403)


class Transport(Served):
    def exchange(self, request):
        peer = socket.create_connection(("127.0.0.1", self.daemon.port), timeout=90)
        self.addCleanup(peer.close)
        peer.sendall(request)
        with peer.makefile("rb") as answer:
            return answer.read()

    def test_pages_carry_a_strict_policy_and_revalidate(self):
        page = self.daemon.request("/results/1")
        policy = page.headers["Content-Security-Policy"]
        self.assertIn("default-src 'none'", policy)
        self.assertNotIn("unsafe", policy)
        again = self.daemon.request("/", headers={"If-None-Match": page.headers["ETag"]})
        self.assertEqual((again.status, again.body), (304, b""))
        head = self.daemon.request("/", method="HEAD")
        self.assertEqual(int(head.headers["Content-Length"]), len(page.body))

    def test_unknown_addresses_and_methods(self):
        for path in ("/nothing", "/assets/", "/assets/../results.db", "/ui/results/1x",
                     "/ui/results/999999", "/ui/runs/999999/trace", "/ui/calibration?id=999"):
            self.assert_refused(self.daemon.request(path), 404)
        self.assert_refused(self.daemon.request("/api/v1/results", {}), 405)
        self.assert_refused(self.daemon.request("/api/v1/reviews"), 405)

    def test_sizes_are_limited(self):
        self.assert_refused(self.review([1], reason="x" * 300_000), 413)
        chunks = iter([b" " * 50_000] * 8)
        self.assert_refused(self.daemon.request("/api/v1/reviews", chunks, self.reviewer), 413)
        self.assert_refused(self.daemon.request("/", headers={"X-Long": "x" * 20_000}), 431)

    def test_what_is_not_http_gets_an_answer_and_a_closed_connection(self):
        for request in (b"hello\r\n\r\n", b"\x16\x03\x01\x02\x00\x01\r\n\r\n",
                        b"GET / HTTP/1.0\r\n\r\n"):
            self.assertTrue(self.exchange(request).startswith(b"HTTP/1.1 400"), request)

    def test_one_connection_takes_several_requests(self):
        request = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n"
        answers = self.exchange(request + b"\r\n" + request + b"Connection: close\r\n\r\n")
        self.assertEqual(answers.count(b"HTTP/1.1 200"), 2)
