#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "drivers/stream/spooled_sequence.hpp"
#include "drivers/stream/stream_server.hpp"

namespace coelute::stream {

class StreamSession;

/// What the sessions of one server share. Only `live` is touched by other threads.
struct StreamHub {
  StreamOptions options;
  std::map<std::string, StreamSession*> writers;  ///< By sequence.
  std::mutex live_mutex;
  std::map<std::string, LiveRun> live;  ///< By sequence.

  void warn(const std::string& message) const {
    if (options.warn) options.warn(message);
  }
};

/// The server's side of one conversation: bytes in, replies out. It knows no transport.
class StreamSession {
 public:
  /// A serial line cannot be closed, and garbles bytes: there, checksums are required, and after
  /// an error the session waits for a new greeting.
  StreamSession(StreamHub& hub, std::string peer, bool serial);
  StreamSession(const StreamSession&) = delete;
  StreamSession& operator=(const StreamSession&) = delete;
  ~StreamSession() { reset(); }

  /// Handles the lines that these bytes complete. Scans are on the disk when it returns.
  std::string receive(std::string_view bytes);

  /// Forgets the sender, as when it has gone quiet.
  void reset();

  bool greeted() const { return greeted_; }
  /// After an error over TCP: send the reply, then close.
  bool refused() const { return refused_ && !serial_; }

 private:
  template <class Step>
  void guarded(Step step);
  void handle(std::string_view line);
  void greet(std::string_view fields);
  void begin_sequence(std::string_view fields);
  SpooledSequence& sequence() const;
  void leave_sequence();
  void acknowledge();
  void show_run();
  void reply(const std::string& line);

  StreamHub& hub_;
  std::string peer_;
  bool serial_;
  bool greeted_ = false;
  bool checksummed_ = false;
  bool refused_ = false;
  bool replaced_ = false;
  bool owes_acknowledgement_ = false;
  std::string unfinished_line_;
  std::string replies_;
  std::unique_ptr<SpooledSequence> sequence_;
};

}  // namespace coelute::stream
