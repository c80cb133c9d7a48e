#pragma once

#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <thread>

namespace coelute {

/// Two pseudo-terminals joined like two serial ports by a cable.
class NullModem {
 public:
  /// Every `garble_every`th byte from end 0 to end 1 is changed, if that is not 0.
  explicit NullModem(std::size_t garble_every = 0) : garble_every_(garble_every) {
    for (End& end : ends_) {
      end.master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
      if (end.master < 0 || grantpt(end.master) != 0 || unlockpt(end.master) != 0) {
        throw std::runtime_error("no pseudo-terminal");
      }
      end.device = ptsname(end.master);
      // Held open, so that the line stays up while its user reopens it.
      end.held = open(end.device.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC);
      termios mode{};
      tcgetattr(end.held, &mode);
      cfmakeraw(&mode);
      tcsetattr(end.held, TCSANOW, &mode);
    }
    cable_ = std::thread([this] {
      while (!unplugged_) carry();
    });
  }
  NullModem(const NullModem&) = delete;
  NullModem& operator=(const NullModem&) = delete;
  ~NullModem() {
    unplugged_ = true;
    cable_.join();
    for (const End& end : ends_) {
      close(end.held);
      close(end.master);
    }
  }

  const std::string& device(std::size_t end) const { return ends_.at(end).device; }

 private:
  struct End {
    int master = -1;
    int held = -1;
    std::string device;
    std::string on_the_way;  // To this end.
  };

  void carry() {
    std::array<pollfd, 2> waits{};
    for (std::size_t i = 0; i < 2; ++i) {
      waits[i] = {ends_[i].master,
                  static_cast<short>((ends_[1 - i].on_the_way.empty() ? POLLIN : 0) |
                                     (ends_[i].on_the_way.empty() ? 0 : POLLOUT))};
    }
    poll(waits.data(), waits.size(), 20);
    for (std::size_t from = 0; from < 2; ++from) {
      std::string& bytes = ends_[1 - from].on_the_way;
      std::array<char, 4096> chunk{};
      const ssize_t count =
          bytes.empty() ? read(ends_[from].master, chunk.data(), chunk.size()) : 0;
      for (ssize_t i = 0; i < count; ++i) {
        const bool garbled = from == 0 && garble_every_ != 0 && ++carried_ % garble_every_ == 0;
        bytes += static_cast<char>(chunk[i] ^ (garbled ? 1 : 0));
      }
      const ssize_t written = write(ends_[1 - from].master, bytes.data(), bytes.size());
      if (written > 0) bytes.erase(0, written);
    }
  }

  std::array<End, 2> ends_;
  std::size_t garble_every_;
  std::size_t carried_ = 0;
  std::atomic<bool> unplugged_ = false;
  std::thread cable_;
};

}  // namespace coelute
