#include "daemon/settings/section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "daemon/settings/section_state.hpp"
#include "drivers/text/words.hpp"

namespace coelute::settings {
namespace {

using Json = Section::State::Json;

/// Long enough to recognise a value, short enough for one line of a log.
constexpr std::size_t kShownLength = 60;

std::string shown(const Json& value) {
  std::string text = value.dump();
  if (text.size() <= kShownLength) return text;
  std::size_t end = kShownLength;
  while ((static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80U) --end;  // Inside a character.
  return text.substr(0, end) + "...";
}

bool obeys(const Json& value, const Bounds& bounds) {
  if (!value.is_number()) return false;
  const auto number = value.get<double>();
  return std::isfinite(number) && (!bounds.above || number > *bounds.above) &&
         (!bounds.at_least || number >= *bounds.at_least) &&
         (!bounds.at_most || number <= *bounds.at_most);
}

bool all_obey(const Json& value, const Bounds& bounds) {
  return value.is_array() &&
         std::ranges::all_of(value, [&](const Json& item) { return obeys(item, bounds); });
}

std::string in_words(const Bounds& bounds) {
  if (bounds.at_least && bounds.at_most) {
    return fmt::format(" from {} to {}", *bounds.at_least, *bounds.at_most);
  }
  std::string words;
  if (bounds.above) words = fmt::format(" above {}", *bounds.above);
  if (bounds.at_least) words = fmt::format(" of at least {}", *bounds.at_least);
  if (bounds.at_most) {
    words += fmt::format(" {} at most {}", words.empty() ? "of" : "and", *bounds.at_most);
  }
  return words;
}

/// Writes 20 rather than 20.0.
Json plain(double number) {
  const bool whole = std::abs(number) < 1e15 && number == std::round(number);
  return whole ? Json(std::llround(number)) : Json(number);
}

Json number_schema(const char* type, const Bounds& bounds) {
  Json schema{{"type", type}};
  if (bounds.above) schema["exclusiveMinimum"] = plain(*bounds.above);
  if (bounds.at_least) schema["minimum"] = plain(*bounds.at_least);
  if (bounds.at_most) schema["maximum"] = plain(*bounds.at_most);
  return schema;
}

void note_default(Section::State& state, std::string_view key, Json value) {
  if (state.schema) (*state.schema)["properties"][std::string(key)]["default"] = std::move(value);
}

Json object_schema(const Section::Declare& declare) {
  Json schema;
  Section::State{.schema = &schema}.run(declare);
  return schema;
}

/// Null, after reporting it, if `value` is no object.
const Json* as_object(const Section::State& state, std::string_view key, const Json* value) {
  if (!value || value->is_object()) return value;
  state.report(key, *value, "must be an object, in { }");
  return nullptr;
}

Section::State below(const Section::State& state, std::string_view key, const Json* value) {
  return {.given = value, .path = state.path_to(key), .violations = state.violations};
}

bool is_blank(const Json& value) {
  if (!value.is_string()) return value.is_array() && value.empty();
  return value.get_ref<const std::string&>().find_first_not_of(" \t") == std::string::npos;
}

}  // namespace

void Section::State::run(const Declare& declare) {
  if (schema) (*schema)["type"] = "object";
  Section section(*this);
  declare(section);
  if (schema) {
    if (!required.empty()) (*schema)["required"] = required;
    (*schema)["patternProperties"]["^(\\$schema|comment)$"] = true;
    (*schema)["additionalProperties"] = false;
    return;
  }
  for (const auto& [key, value] : given->items()) {
    if (key == "$schema" || key == "comment" || std::ranges::count(declared, key) > 0) continue;
    if (const auto meant = closest_spelling(key, declared)) {
      report(key, value, fmt::format("unknown key; did you mean \"{}\"?", *meant));
      std::erase(required, *meant);
    } else {
      report(key, value,
             fmt::format("unknown key; the keys here are {}", fmt::join(declared, ", ")));
    }
  }
  for (const auto& key : required) {
    if (!section.has(key)) {
      violations->push_back(path_to(key) + ": is required");
    } else if (is_blank(given->at(key))) {
      report(key, given->at(key), "must not be empty");
    }
  }
}

const Json* Section::State::visit(Text key, Text help, const Json& description) {
  const std::string name(key);
  declared.push_back(name);
  if (schema) {
    Json& entry = (*schema)["properties"][name] = {{"description", help}};
    entry.update(description);
    return nullptr;
  }
  const auto found = given->find(name);
  return found == given->end() || found->is_null() ? nullptr : &*found;
}

std::string Section::State::path_to(Text key) const {
  return fmt::format("{}{}{}", path, path.empty() || key.empty() ? "" : ".", key);
}

void Section::State::report(Text key, const Json& value, const std::string& rule) const {
  violations->push_back(fmt::format("{} = {}: {}", path_to(key), shown(value), rule));
}

void Section::boolean(Text key, bool& target, Text help) {
  const Json* value = state_.visit(key, help, {{"type", "boolean"}, {"default", target}});
  if (!value) return;
  if (!value->is_boolean()) return state_.report(key, *value, "must be true or false");
  target = value->get<bool>();
}

void Section::text(Text key, std::string& target, Text help) {
  const Json* value = state_.visit(key, help, {{"type", "string"}});
  if (!target.empty()) note_default(state_, key, target);
  if (!value) return;
  if (!value->is_string()) return state_.report(key, *value, "must be text, in quotes");
  target = value->get<std::string>();
}

void Section::texts(Text key, std::vector<std::string>& target, Text help) {
  const Json* value = state_.visit(key, help, {{"type", "array"}, {"items", {{"type", "string"}}}});
  if (!value) return;
  if (!value->is_array() || !std::ranges::all_of(*value, &Json::is_string)) {
    return state_.report(key, *value, "must be a list of texts, in [ ]");
  }
  target = value->get<std::vector<std::string>>();
}

void Section::number(Text key, std::optional<double>& target, Text help, const Bounds& bounds) {
  const Json* value = state_.visit(key, help, number_schema("number", bounds));
  if (target) note_default(state_, key, plain(*target));
  if (!value) return;
  if (!obeys(*value, bounds)) {
    return state_.report(key, *value,
                         fmt::format("must be a number{}{}", in_words(bounds),
                                     value->is_string() ? ", without quotes" : ""));
  }
  target = value->get<double>();
}

void Section::number(Text key, double& target, Text help, const Bounds& bounds) {
  std::optional value = target;
  number(key, value, help, bounds);
  target = value.value_or(target);
}

void Section::numbers(Text key, std::vector<double>& target, Text help, const Bounds& bounds) {
  const Json* value =
      state_.visit(key, help, {{"type", "array"}, {"items", number_schema("number", bounds)}});
  if (!value) return;
  if (!all_obey(*value, bounds)) {
    return state_.report(key, *value, "must be a list of numbers" + in_words(bounds) + ", in [ ]");
  }
  target = value->get<std::vector<double>>();
}

void Section::integer(Text key, std::optional<int>& target, Text help, const Bounds& bounds) {
  const Json* value = state_.visit(key, help, number_schema("integer", bounds));
  if (target) note_default(state_, key, *target);
  if (!value) return;
  if (!obeys(*value, bounds) || value->get<double>() != std::round(value->get<double>())) {
    return state_.report(key, *value, "must be a whole number" + in_words(bounds));
  }
  if (std::abs(value->get<double>()) > std::numeric_limits<int>::max()) {
    return state_.report(key, *value, "is too large");
  }
  target = value->get<int>();
}

void Section::integer(Text key, int& target, Text help, const Bounds& bounds) {
  std::optional value = target;
  integer(key, value, help, bounds);
  target = value.value_or(target);
}

void Section::interval(Text key, std::optional<Interval>& target, Text help, const Bounds& bounds) {
  const Json* value = state_.visit(key, help,
                                   {{"type", "array"},
                                    {"items", number_schema("number", bounds)},
                                    {"minItems", 2},
                                    {"maxItems", 2}});
  if (target) note_default(state_, key, Json::array({plain(target->low), plain(target->high)}));
  if (!value) return;
  if (!all_obey(*value, bounds) || value->size() != 2 || value->front() >= value->back()) {
    return state_.report(key, *value,
                         "must be two numbers" + in_words(bounds) + ", the lower first, in [ ]");
  }
  target = Interval{value->front().get<double>(), value->back().get<double>()};
}

void Section::interval(Text key, Interval& target, Text help, const Bounds& bounds) {
  std::optional value = target;
  interval(key, value, help, bounds);
  target = value.value_or(target);
}

std::optional<std::size_t> Section::pick(Text key, const std::vector<Text>& names, Text current,
                                         Text help) {
  const std::vector<std::string> spelled(names.begin(), names.end());
  const Json* value = state_.visit(key, help, {{"enum", spelled}});
  if (!current.empty()) note_default(state_, key, current);
  if (!value) return std::nullopt;
  const std::string word = value->is_string() ? value->get<std::string>() : value->dump();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (text::fold_name(word) == text::fold_name(names[i])) return i;
  }
  const auto meant = closest_spelling(word, spelled);
  state_.report(key, *value,
                fmt::format("must be one of {}{}", fmt::join(names, ", "),
                            meant ? fmt::format("; did you mean \"{}\"?", *meant) : ""));
  return std::nullopt;
}

void Section::object(Text key, Text help, const Declare& declare) {
  const Json* value = state_.visit(key, help, state_.schema ? object_schema(declare) : Json());
  if (as_object(state_, key, value)) below(state_, key, value).run(declare);
}

void Section::list(Text key, Text help, const Declare& declare, std::optional<std::size_t> most) {
  Json description{{"type", "array"}, {"items", state_.schema ? object_schema(declare) : Json()}};
  if (most) description["maxItems"] = *most;
  const Json* value = state_.visit(key, help, description);
  if (!value) return;
  if (!value->is_array()) return state_.report(key, *value, "must be a list of objects, in [ ]");
  if (most && value->size() > *most) {
    return state_.violations->push_back(fmt::format("{}: has {} entries, and may have at most {}",
                                                    state_.path_to(key), value->size(), *most));
  }
  // An element that is not an object is still declared, so that later ones keep their positions.
  const Json nothing = Json::object();
  std::vector<std::string> unheard;
  for (std::size_t i = 0; i < value->size(); ++i) {
    const std::string place = fmt::format("{}[{}]", key, i);
    const Json* element = as_object(state_, place, &(*value)[i]);
    State inner =
        element ? below(state_, place, element) : State{.given = &nothing, .violations = &unheard};
    inner.run(declare);
  }
}

void Section::entries(Text key, Text help,
                      const std::function<void(Section&, const std::string&)>& declare) {
  Json description{{"type", "object"}};
  if (state_.schema) {
    description["additionalProperties"] =
        object_schema([&](Section& any) { declare(any, "name"); })["properties"]["name"];
  }
  const Json* value = as_object(state_, key, state_.visit(key, help, description));
  if (!value) return;
  below(state_, key, value).run([&](Section& inner) {
    for (const auto& entry : value->items()) declare(inner, entry.key());
  });
}

void Section::require(Text key) { state_.required.emplace_back(key); }

bool Section::has(Text key) const {
  if (!state_.given) return false;
  const auto found = state_.given->find(std::string(key));
  return found != state_.given->end() && !found->is_null();
}

void Section::reject(Text key, const std::string& rule) {
  if (!state_.given) return;
  std::string pointer = "/";
  for (const char letter : key) {
    if (letter == '~') {
      pointer += "~0";
    } else if (letter != ']') {
      pointer += letter == '.' || letter == '[' ? '/' : letter;
    }
  }
  if (has(key)) return state_.report(key, state_.given->at(std::string(key)), rule);
  if (const Json::json_pointer inner(pointer); state_.given->contains(inner)) {
    return state_.report(key, state_.given->at(inner), rule);
  }
  state_.violations->push_back(state_.path_to(key) + ": " + rule);
}

}  // namespace coelute::settings
