#include "daemon/cli/command.hpp"

namespace coelute::cli {

// Each line stands for the function `NAME_command()` in NAME_command.cpp.
// clang-format off
#define COELUTE_COMMANDS(X) \
  /* Processing */ \
  X(run) \
  X(serve) \
  X(demo) \
  /* Files and curves */ \
  X(inspect) \
  X(calibrate) \
  X(send) \
  /* Methods and calibration sets */ \
  X(sets) \
  X(reprocess) \
  X(init) \
  /* Access */ \
  X(token) \
  /* Records */ \
  X(report) \
  X(review) \
  X(correct) \
  X(repeats) \
  X(laboratory) \
  X(export) \
  X(audit) \
  X(verify) \
  X(backup) \
  /* Operation */ \
  X(check) \
  X(events) \
  X(status)
// clang-format on

#define COELUTE_DECLARE(name) Command name##_command();
COELUTE_COMMANDS(COELUTE_DECLARE)

std::vector<Command> all_commands() {
#define COELUTE_MAKE(name) name##_command(),
  return {COELUTE_COMMANDS(COELUTE_MAKE)};
}

}  // namespace coelute::cli
