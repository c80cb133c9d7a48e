#include "drivers/stream/sender.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <random>
#include <thread>

#include "drivers/text/words.hpp"

namespace coelute::stream {
namespace {

using SenderClock = std::chrono::steady_clock;

/// Few enough that their acknowledgements fit the input buffer of a serial port.
constexpr std::size_t kScansInFlight = 128;

std::string line_of_scan(const Run& run, std::size_t scan) {
  return scan_line(
      scan + 1, run.has_time_axis() ? std::optional(run.time_min[scan]) : std::nullopt,
      std::span(run.intensity).subspan(scan * run.cells_per_scan(), run.cells_per_scan()));
}

/// Throws an "error" reply: as ProtocolError if it is final, else as a reason to connect again.
void throw_if_refusal(std::string_view reply) {
  if (take_word(reply) != "error") return;
  const std::string code(take_word(reply));
  if (text::has_text(" busy checksum hello storage ", " " + code + " "))
    throw std::runtime_error(std::string(reply));
  throw ProtocolError(code, std::string(reply));
}

}  // namespace

StreamSender::StreamSender(SenderOptions options, std::string sequence)
    : options_(std::move(options)), sequence_(std::move(sequence)) {}

void StreamSender::with_retries(const std::function<void()>& step) {
  last_progress_ = SenderClock::now();
  std::string told;
  for (std::chrono::milliseconds pause(50);;
       pause = std::min(2 * pause, std::chrono::milliseconds(1000))) {
    try {
      if (!link_) connect();
      return step();
    } catch (const ProtocolError&) {
      link_.reset();
      throw;
    } catch (const std::runtime_error& error) {
      link_.reset();
      const std::string problem =
          options_.serial_port.empty() ? options_.address + ": " + error.what() : error.what();
      if (SenderClock::now() + pause > last_progress_ + options_.retry_for)
        throw std::runtime_error(problem);
      if (options_.warn && problem != told) options_.warn(problem + "; trying again");
      told = problem;
      std::this_thread::sleep_for(pause);
    }
  }
}

void StreamSender::connect() {
  link_ = options_.serial_port.empty()
              ? Link::over_tcp(options_.address, options_.reply_timeout)
              : Link::over_serial(options_.serial_port, options_.baud, options_.reply_timeout);
  // A serial line may hold half a line of an earlier attempt, and the replies to it.
  const std::string id = std::to_string(std::random_device()());
  link_->write("\n" + line_with_checksum(fmt::format("hello version=1 id={} token={}", id,
                                                     escaped(options_.token))));
  for (const auto deadline = SenderClock::now() + options_.reply_timeout;;) {
    const std::string text = link_->read_line();
    std::string_view reply = text;
    const bool intact = take_checksum(reply) == Checksum::intact;
    if (intact && reply.starts_with("ok hello ") && text::has_text(reply, "id=" + id)) {
      const std::chrono::milliseconds idle(LineFields(reply.substr(9)).take_count("idle_ms"));
      ping_interval_ = std::clamp<std::chrono::milliseconds>(
          idle / 3, std::chrono::milliseconds(10), std::chrono::seconds(30));
      break;
    }
    if (options_.serial_port.empty() || reply.starts_with("error token") ||
        reply.starts_with("error version")) {
      throw_if_refusal(reply);
    }
    if (options_.serial_port.empty())
      throw ProtocolError("hello", options_.address + " is not a stream server");
    if (SenderClock::now() > deadline) throw std::runtime_error("the server does not answer");
  }
  ask("begin sequence", "name=" + escaped(sequence_));
}

std::string StreamSender::read_reply() {
  const std::string text = link_->read_line();
  std::string_view reply = text;
  if (take_checksum(reply) != Checksum::intact) throw std::runtime_error("a reply was garbled");
  throw_if_refusal(reply);
  if (reply.starts_with("ack ")) {
    acknowledged_ = LineFields("n=" + std::string(reply.substr(4))).take_count("n");
    last_progress_ = SenderClock::now();
  }
  return std::string(reply);
}

LineFields StreamSender::ask(const std::string& command, std::string_view fields) {
  link_->write(
      line_with_checksum(fields.empty() ? command : fmt::format("{} {}", command, fields)));
  std::string reply;
  while ((reply = read_reply()).starts_with("ack ")) continue;
  if (!reply.starts_with("ok " + command))
    throw std::runtime_error("unexpected reply " + text::excerpt(reply));
  return LineFields(text::trim_blanks(std::string_view(reply).substr(3 + command.size())));
}

std::size_t StreamSender::begin_run(const RunHeader& header, const Run& run) {
  const std::string command = "begin run";
  LineFields reply =
      ask(command, std::string_view(begin_run_line(header)).substr(command.size() + 1));
  const std::size_t stored = reply.take_count("scans"),
                    scans = run.intensity.empty() ? 0 : run.scans();
  std::uint32_t check = 0;
  for (std::size_t scan = 0; scan < std::min(stored, scans); ++scan)
    check = stream_crc(line_of_scan(run, scan), check);
  if (stored > scans || (reply.take("ended") == "1" && stored < scans) ||
      reply.take("check") != fmt::format("{:08x}", check)) {
    throw ProtocolError(
        "conflict", fmt::format("the server holds other scans as {} of {}",
                                text::excerpt(header.injection.file), text::excerpt(sequence_)));
  }
  return stored;
}

void StreamSender::send_scans(const Run& run, std::size_t stored) {
  const auto start = SenderClock::now();
  acknowledged_ = stored;
  for (std::size_t scan = stored; scan < run.scans(); ++scan) {
    if (options_.speed > 0 && run.has_time_axis()) {
      const std::chrono::duration<double> due((run.time_min[scan] - run.time_min[stored]) * 60 /
                                              options_.speed);
      // Reading the acknowledgements shows a broken connection at once.
      while (acknowledged_ < scan && SenderClock::now() < start + due) read_reply();
      wait_until(start + std::chrono::duration_cast<SenderClock::duration>(due));
    }
    while (acknowledged_ + kScansInFlight <= scan) read_reply();
    link_->write(line_with_checksum(line_of_scan(run, scan)));
  }
}

void StreamSender::wait_until(SenderClock::time_point moment) {
  while (SenderClock::now() + ping_interval_ < moment) {
    std::this_thread::sleep_for(ping_interval_);
    ask("ping");
    last_progress_ = SenderClock::now();
  }
  std::this_thread::sleep_until(moment);
}

std::size_t StreamSender::send_run(const Injection& injection, const Run& run) {
  const RunHeader header{injection, run.unit, run.channels, run.excitation_nm};
  std::optional<std::size_t> stored_before;
  with_retries([&] {
    const std::size_t stored = begin_run(header, run);
    stored_before = stored_before.value_or(stored);
    send_scans(run, stored);
    ask("end run", fmt::format("scans={}", run.scans()));
  });
  return run.scans() - stored_before.value_or(0);
}

void StreamSender::send_empty_run(const Injection& injection) {
  with_retries([&] {
    begin_run({.injection = injection}, {});
    ask("end run", "scans=0");
  });
}

void StreamSender::end_sequence() {
  with_retries([&] { ask("end sequence"); });
  link_.reset();
}

}  // namespace coelute::stream
