#include "tests/system/process.hpp"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>

namespace coelute {
namespace {

std::vector<char*> pointers_to(Words& words) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  return pointers;
}

}  // namespace

Process::Process(const std::filesystem::path& folder, const Words& arguments,
                 const Words& environment) {
  Words words{COELUTE_PROGRAM};
  words.insert(words.end(), arguments.begin(), arguments.end());
  // Nothing is inherited that could lead the program elsewhere, such as a proxy.
  Words variables = environment;
  variables.push_back("TMPDIR=" + folder.string());
  for (const std::string name : {"PATH", "ASAN_OPTIONS", "TSAN_OPTIONS", "UBSAN_OPTIONS"}) {
    if (const char* value = std::getenv(name.c_str())) variables.push_back(name + "=" + value);
  }
  std::array<int, 2> output{};
  std::array<int, 2> errors{};
  REQUIRE((::pipe2(output.data(), O_CLOEXEC) == 0 && ::pipe2(errors.data(), O_CLOEXEC) == 0));
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  posix_spawn_file_actions_adddup2(&actions, output[1], STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors[1], STDERR_FILENO);
  const int error = posix_spawn(&id_, COELUTE_PROGRAM, &actions, nullptr, pointers_to(words).data(),
                                pointers_to(variables).data());
  posix_spawn_file_actions_destroy(&actions);
  ::close(output[1]);
  ::close(errors[1]);
  REQUIRE(error == 0);
  collector_ = std::thread(&Process::collect, this, output[0], errors[0]);
}

Process::~Process() {
  signal(SIGKILL);
  wait();
}

void Process::collect(int output_pipe, int error_pipe) {
  std::array<pollfd, 2> pipes{{{output_pipe, POLLIN, 0}, {error_pipe, POLLIN, 0}}};
  std::array<char, 4096> buffer{};
  while (pipes[0].fd >= 0 || pipes[1].fd >= 0) {
    ::poll(pipes.data(), pipes.size(), -1);
    for (pollfd& pipe : pipes) {
      if (pipe.revents == 0) continue;
      const ssize_t size = ::read(pipe.fd, buffer.data(), buffer.size());
      const std::lock_guard lock(mutex_);
      if (size > 0) {
        (pipe.fd == output_pipe ? output_ : errors_).append(buffer.data(), size);
      } else {
        ::close(pipe.fd);
        pipe.fd = -1;
      }
    }
  }
}

void Process::signal(int number) const {
  if (status_ < 0) ::kill(id_, number);
}

int Process::wait() {
  if (status_ >= 0) return status_;
  int status = 0;
  if (!eventually([&] { return ::waitpid(id_, &status, WNOHANG) != 0; })) {
    signal(SIGKILL);
    ::waitpid(id_, &status, 0);
  }
  collector_.join();
  status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  const bool sanitizer_spoke = errors_.find("Sanitizer") != std::string::npos ||
                               errors_.find("runtime error:") != std::string::npos;
  CHECK_MESSAGE(!sanitizer_spoke, errors_);
  return status_;
}

std::string Process::output() const {
  const std::lock_guard lock(mutex_);
  return output_;
}

std::string Process::errors() const {
  const std::lock_guard lock(mutex_);
  return errors_;
}

bool Process::logs(const std::string& text, int times) const {
  const bool seen = eventually([&] {
    const std::string log = errors();
    int found = 0;
    for (auto at = log.find(text); at != std::string::npos; at = log.find(text, at + 1)) ++found;
    return found >= times;
  });
  if (!seen) MESSAGE("The log lacks \"", text, "\":\n", errors());
  return seen;
}

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(90);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return true;
}

}  // namespace coelute
