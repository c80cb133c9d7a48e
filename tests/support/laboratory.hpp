#pragma once

#include <doctest/doctest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "drivers/simulator/simulated_night.hpp"

namespace coelute {

/// A temporary folder that holds the simulated instrument's method as method.json.
class Laboratory {
 public:
  Laboratory() {
    std::string name = std::filesystem::temp_directory_path() / "coelute-test-XXXXXX";
    REQUIRE(::mkdtemp(name.data()) != nullptr);
    root_ = name;
    write("method.json", simulator::simulated_method());
  }
  Laboratory(const Laboratory&) = delete;
  Laboratory& operator=(const Laboratory&) = delete;
  ~Laboratory() {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
  }

  std::filesystem::path operator/(const std::filesystem::path& inner) const {
    return root_ / inner;
  }

  void write(const std::filesystem::path& inner, const std::string& bytes) const {
    std::filesystem::create_directories((root_ / inner).parent_path());
    std::ofstream(root_ / inner, std::ios::binary) << bytes;
  }

  std::string read(const std::filesystem::path& inner) const {
    std::ostringstream bytes;
    bytes << std::ifstream(root_ / inner, std::ios::binary).rdbuf();
    return bytes.str();
  }

  /// Replaces the first `from` in a file, which must hold it.
  void edit(const std::filesystem::path& inner, const std::string& from,
            const std::string& to) const {
    std::string text = read(inner);
    const std::size_t at = text.find(from);
    REQUIRE_MESSAGE(at != std::string::npos, from);
    write(inner, text.replace(at, from.size(), to));
  }

  /// Adds keys to the method, such as `"calibration": {"sets": "all"}`.
  void set_method_keys(const std::string& keys) const {
    write("method.json", "{" + keys + "," + simulator::simulated_method().substr(1));
  }

  std::vector<simulator::SimulatedInjection> write_night(
      const std::filesystem::path& inner, const simulator::NightOptions& options) const {
    std::vector<simulator::SimulatedInjection> night = simulator::simulate_night(options);
    simulator::write_simulated_night(root_ / inner, night);
    return night;
  }

 private:
  std::filesystem::path root_;
};

/// Blank, five standards, check, two samples, check: files 001.csv to 010.csv.
inline simulator::NightOptions short_night(int day = 0) {
  simulator::NightOptions options{.seed = 10U + day, .samples = 2};
  options.start += std::chrono::days(day);
  return options;
}

/// Blank, check, two samples, check: files 001.csv to 005.csv.
inline simulator::NightOptions night_without_standards(int day) {
  simulator::NightOptions options = short_night(day);
  options.standards = false;
  return options;
}

inline bool mentions(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

}  // namespace coelute
