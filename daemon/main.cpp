#include "daemon/cli/command.hpp"

int main(int argc, char** argv) {
  return static_cast<int>(coelute::dispatch(coelute::all_commands(), argc, argv));
}
