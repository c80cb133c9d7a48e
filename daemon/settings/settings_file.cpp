#include <fmt/format.h>

#include <set>
#include <tuple>

#include "daemon/settings/section_state.hpp"
#include "drivers/input_error.hpp"
#include "drivers/text/encoding.hpp"

namespace coelute::settings {
namespace {

using Document = Section::State::Json;

constexpr int kDeepestNesting = 32;
constexpr std::size_t kViolationsShown = 50;

/// The library's message reads "[json.exception...] parse error at line 3, column 1: cause".
[[noreturn]] void refuse_syntax(const std::string& file_name, std::string message) {
  message.erase(0, message.find("] ") + 2);
  const std::size_t line = message.find("line ");
  const std::size_t colon = message.find(": ", line);
  if (colon == std::string::npos) throw InputError(file_name, "", "not valid JSON: " + message);
  std::string cause = message.substr(colon + 2);
  if (const std::size_t dash = cause.find(" - "); dash != std::string::npos)
    cause.erase(0, dash + 3);
  if (cause.starts_with("unexpected '}'") || cause.starts_with("unexpected ']'")) {
    cause += " (is there a comma after the last item?)";
  }
  throw InputError(file_name, message.substr(line, colon - line), "not valid JSON: " + cause);
}

/// A key given twice would silently lose one of its values, so it is a violation.
Document parse_document(std::string_view text, const std::string& file_name,
                        std::vector<std::string>& violations) {
  std::vector<std::set<std::string>> open_objects;
  const auto watch = [&](int depth, Document::parse_event_t event, Document& value) {
    if (depth > kDeepestNesting) {
      throw InputError(file_name, "", fmt::format("nested more than {} deep", kDeepestNesting));
    }
    if (event == Document::parse_event_t::object_start) open_objects.emplace_back();
    if (event == Document::parse_event_t::object_end) open_objects.pop_back();
    if (event == Document::parse_event_t::key &&
        !open_objects.back().insert(value.get<std::string>()).second) {
      violations.push_back(value.get<std::string>() + ": is given twice in one object");
    }
    // The library takes quadratic time over a list that a callback keeps, so this pass keeps none.
    return event != Document::parse_event_t::object_end && event != Document::parse_event_t::value;
  };
  try {
    std::ignore = Document::parse(text, watch, /*allow_exceptions=*/true, /*ignore_comments=*/true);
    return Document::parse(text, nullptr, /*allow_exceptions=*/true, /*ignore_comments=*/true);
  } catch (const Document::exception& error) {
    refuse_syntax(file_name, error.what());
  }
}

}  // namespace

void read_settings(std::string_view bytes, const std::string& file_name,
                   const Section::Declare& declare) {
  std::vector<std::string> violations;
  const text::DecodedText text(bytes, file_name);
  const Document document = parse_document(text.view(), file_name, violations);
  if (!document.is_object()) throw InputError(file_name, "", "must hold one JSON object, in { }");
  Section::State{.given = &document, .violations = &violations}.run(declare);
  if (violations.empty()) return;
  if (const std::size_t count = violations.size(); count > kViolationsShown) {
    violations.resize(kViolationsShown);
    violations.push_back(fmt::format("and {} more", count - kViolationsShown));
  }
  throw InputError(file_name, "",
                   fmt::format("{}", fmt::join(violations, "\n" + file_name + ": ")));
}

std::string settings_schema(std::string_view title, const Section::Declare& declare) {
  Document schema{{"$schema", "https://json-schema.org/draft/2020-12/schema"}, {"title", title}};
  Section::State{.schema = &schema}.run(declare);
  return schema.dump(2) + "\n";
}

}  // namespace coelute::settings
