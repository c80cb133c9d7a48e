#include "daemon/cli/command.hpp"

namespace coelute {

// Commands that resolve peaks link only once the resolver has its implementation.
#if __has_include("processing/resolve/resolver.cpp")
#define COELUTE_WITH_RESOLVER(command) command
#else
#define COELUTE_WITH_RESOLVER(command)
#endif

// Each line stands for the function `NAME_command()` in NAME_command.cpp.
// clang-format off
#define COELUTE_COMMANDS(X) \
  /* Processing */ \
  COELUTE_WITH_RESOLVER(X(run)) \
  /* Files and curves */ \
  X(inspect) \
  /* Methods and calibration sets */ \
  /* Records */ \
  /* Operation */
// clang-format on

#define COELUTE_DECLARE(name) Command name##_command();
COELUTE_COMMANDS(COELUTE_DECLARE)

std::vector<Command> all_commands() {
#define COELUTE_MAKE(name) name##_command(),
  return {COELUTE_COMMANDS(COELUTE_MAKE)};
}

}  // namespace coelute
