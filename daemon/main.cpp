#include "daemon/cli/command.hpp"

int main(int argc, char** argv) {
  return static_cast<int>(coelute::cli::dispatch(coelute::cli::all_commands(), argc, argv));
}
