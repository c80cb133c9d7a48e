#include "daemon/views/flags.hpp"

#include "daemon/store/results.hpp"
#include "processing/model/flag_text.hpp"

namespace coelute::views {

base::Json flag_titles() {
  base::Json titles{{store::kWithdrawnFlag, "Withdrawn"}};
  for (std::size_t i = 0; i < kNames<FlagKind>.size(); ++i)
    titles[std::string(kNames<FlagKind>[i])] = title_of(static_cast<FlagKind>(i));
  return titles;
}

void complete_flags(base::Json& flags, const Method& method, Role role) {
  static const base::Json titles = flag_titles();
  for (base::Json& flag : flags) {
    const std::string name = flag.value("name", "");
    flag["title"] = titles.value(name, name);
    if (flag.contains("unit")) continue;
    const auto kind = from_name<FlagKind>(name);
    flag["unit"] = kind ? unit_of({.kind = *kind, .value = 0}, method, role) : "";
  }
}

}  // namespace coelute::views
