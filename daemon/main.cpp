#include <malloc.h>

#include "daemon/cli/command.hpp"

int main(int argc, char** argv) {
  // A fit frees and takes the same few megabytes thousands of times. By default glibc returns them
  // to the kernel each time, and then waits for fresh pages.
  ::mallopt(M_TRIM_THRESHOLD, 96 << 20);
  ::mallopt(M_MMAP_THRESHOLD, 32 << 20);  // The most that glibc allows.
  return static_cast<int>(coelute::cli::dispatch(coelute::cli::all_commands(), argc, argv));
}
