#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "processing/model/names.hpp"
#include "processing/model/resolve_options.hpp"

namespace coelute::settings {

/// What a number must obey.
struct Bounds {
  std::optional<double> above;
  std::optional<double> at_least;
  std::optional<double> at_most;
};
inline constexpr Bounds kPositive{.above = 0};
inline constexpr Bounds kNotNegative{.at_least = 0};

/// One JSON object of a settings file. A function declares the object's keys, each once:
///
///     void declare(Section& keys, Inbox& inbox) {
///       keys.text("path", inbox.path, "The folder to watch.");
///       keys.require("path");
///       keys.number("settle_s", inbox.settle_s, "How long a file must rest.", kNotNegative);
///     }
///
/// `read_settings` runs it to fill the targets, and `settings_schema` to describe them. A key
/// that is absent or null leaves its target alone, so the target's value is the default. A key
/// that nothing declares is an error, except `$schema` and `comment`.
class Section {
 public:
  using Declare = std::function<void(Section&)>;
  using Text = std::string_view;

  void boolean(Text key, bool& target, Text help);
  void text(Text key, std::string& target, Text help);
  void texts(Text key, std::vector<std::string>& target, Text help);
  void number(Text key, double& target, Text help, const Bounds& bounds = {});
  void number(Text key, std::optional<double>& target, Text help, const Bounds& bounds = {});
  void numbers(Text key, std::vector<double>& target, Text help, const Bounds& bounds = {});
  void integer(Text key, int& target, Text help, const Bounds& bounds = {});
  void integer(Text key, std::optional<int>& target, Text help, const Bounds& bounds = {});
  /// Two numbers, the lower first.
  void interval(Text key, Interval& target, Text help, const Bounds& bounds = {});
  void interval(Text key, std::optional<Interval>& target, Text help, const Bounds& bounds = {});

  /// One of the spellings in `kNames<Enum>`.
  template <class Enum>
  void choice(Text key, Enum& target, Text help) {
    const auto index = pick(key, spellings<Enum>(), name_of(target), help);
    if (index) target = static_cast<Enum>(*index);
  }
  template <class Enum>
  void choice(Text key, std::optional<Enum>& target, Text help) {
    if (const auto index = pick(key, spellings<Enum>(), {}, help)) {
      target = static_cast<Enum>(*index);
    }
  }

  /// A nested object. `declare` is not run when the file lacks it.
  void object(Text key, Text help, const Declare& declare);
  /// An array of objects. `declare` is run for each, and appends an element of its own. An
  /// array of more than `most` is refused unread.
  void list(Text key, Text help, const Declare& declare, std::optional<std::size_t> most = {});
  /// An object whose keys the user chooses. `declare` is run for each, and declares that one key.
  void entries(Text key, Text help,
               const std::function<void(Section&, const std::string& name)>& declare);

  /// The key must be present, and not an empty text or array.
  void require(Text key);
  /// Whether the file gives the key. False while a schema is being made.
  bool has(Text key) const;
  /// Reports a broken rule that spans keys, such as "must name an analyte". `key` may be a path
  /// below this object, such as "analytes[2].name". Does nothing while a schema is being made.
  void reject(Text key, const std::string& rule);

  struct State;
  explicit Section(State& state) : state_(state) {}

 private:
  template <class Enum>
  static std::vector<Text> spellings() {
    return {kNames<Enum>.begin(), kNames<Enum>.end()};
  }
  std::optional<std::size_t> pick(Text key, const std::vector<Text>& names, Text current,
                                  Text help);

  State& state_;
};

/// Reads a settings file's bytes. Throws `InputError` with one line for each violation, which
/// names the file, the key, the value and the rule.
void read_settings(std::string_view bytes, const std::string& file_name,
                   const Section::Declare& declare);

/// The JSON Schema of the files that `declare` reads, as indented text.
std::string settings_schema(std::string_view title, const Section::Declare& declare);

/// The candidate that `word` is probably a slip for, if there is one.
std::optional<std::string> closest_spelling(std::string_view word,
                                            const std::vector<std::string>& candidates);

}  // namespace coelute::settings
