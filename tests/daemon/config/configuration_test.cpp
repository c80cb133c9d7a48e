#include "daemon/config/configuration.hpp"

#include "tests/support/laboratory.hpp"

namespace coelute::config {
namespace {

std::string refusal_of_configuration(const std::string& keys) {
  const Laboratory lab;
  lab.write("c.json", R"({"database": "x.db", )" + keys + "}");
  try {
    load_configuration({.file = lab / "c.json"});
  } catch (const std::runtime_error& error) {
    return error.what();
  }
  return "";
}

TEST_CASE("a wrong configuration names the file, the key and the rule") {
  const std::pair<const char*, const char*> cases[] = {
      {R"("inboxs": [])", "inboxes"},
      {R"("listen": "8470")", "HOST:PORT"},
      {R"("outbox_csv": {"columns": ["sampel"]})", "did you mean \"sample\""},
      {R"("outbox_csv": {"separator": "ab"})", "outbox_csv.separator"},
      {R"("outbox_csv": {"decimal_mark": "dot"})", "point or comma"},
      {R"("inboxes": [{"path": "a", "method": "method.json", "settle_s": -1}])",
       "inboxes[0].settle_s"},
      {R"("inboxes": [{"path": "a"}, {"path": "b"}])", "instrument of its own"},
      {R"("inboxes": [{"path": "a", "stream": {}}])", "listen or serial_port"},
      {R"("alerts": [{"name": "a", "url": "ftp://x"}])", "http://"},
      {R"("alerts": [{"name": "a"}])", "either url or command"},
      {R"("alerts": [{"name": "a", "command": ["true"], "events": ["ended"]}])", "sequence_ended"}};
  for (const auto& [keys, rule] : cases) {
    const std::string refusal = refusal_of_configuration(keys);
    CHECK_MESSAGE((mentions(refusal, "c.json") && mentions(refusal, rule)), refusal);
  }
  // Its folders wait for a method that is set up in the dashboard.
  CHECK(refusal_of_configuration(R"("inboxes": [{"path": "a"}])").empty());
  CHECK(mentions(refusal_of_configuration(R"("inboxes": [{"path": "a", "method": "no.json"}])"),
                 "no.json"));
}

TEST_CASE("paths are relative to the file, patterns choose methods, and options override") {
  const Laboratory lab;
  lab.write("other.json", lab.read("method.json"));
  lab.edit("other.json", "simulated-estrogens", "other");
  lab.write("c.json", R"({"database": "x.db", "inboxes": [{"path": "in", "settle_s": 7,
      "methods": [{"match": "oth*", "file": "other.json"}], "method": "method.json"}]})");
  const Configuration plain = load_configuration({.file = lab / "c.json"});
  CHECK(plain.database == lab / "x.db");
  CHECK(plain.listen == "127.0.0.1:8470");
  CHECK(plain.inboxes.at(0).method_for("OTHER-1")->method.name == "other");
  CHECK(plain.inboxes.at(0).method_for("night")->method.name == "simulated-estrogens");

  const Configuration overridden = load_configuration(
      {lab / "c.json", lab / "y.db", lab / "drop", lab / "other.json", "[::1]:1"});
  CHECK(overridden.database == lab / "y.db");
  CHECK(overridden.inboxes.at(0).path == lab / "drop");
  CHECK(overridden.inboxes.at(0).settle_s == 7);
  CHECK(overridden.inboxes.at(0).method_for("night")->method.name == "other");
}

TEST_CASE("the shipped configuration loads, and the shipped schema is the parser's") {
  const std::filesystem::path source = COELUTE_SOURCE_DIR;
  CHECK(load_configuration({.file = source / "config/coelute.json"}).inboxes.size() == 1);
  CHECK(Laboratory().read(source / "schema/config.schema.json") == configuration_schema());
}

}  // namespace
}  // namespace coelute::config
