#include "drivers/simulator/simulated_night.hpp"

#include <fmt/core.h>

#include <array>
#include <fstream>
#include <utility>

#include "drivers/formats/plain_matrix.hpp"
#include "drivers/lists/sample_list.hpp"
#include "drivers/simulator/column.hpp"

namespace coelute::simulator {
namespace {

constexpr double kInternalStandardLevel = 50;
constexpr double kCheckLevel = 50;

const std::array<SimulatedCompound, 4>& simulated_estrogens() {
  static const std::array<SimulatedCompound, 4> all{
      {{"estriol", 1.40, 0.040, {{199, 7, 0.62}, {221, 8, 0.17}, {280, 9, 0.045}}},
       {"estradiol", 2.65, 0.048, {{200, 7, 0.60}, {222, 8, 0.16}, {281, 9, 0.043}}},
       {"ethinylestradiol", 3.20, 0.052, {{200, 8, 0.55}, {221, 8, 0.15}, {280, 9, 0.040}}},
       {"estrone", 3.75, 0.056, {{199, 7, 0.54}, {222, 9, 0.15}, {283, 10, 0.046}}}}};
  return all;
}

const SimulatedCompound& simulated_internal_standard() {
  static const SimulatedCompound one{"propylparaben", 2.05, 0.044, {{205, 9, 0.3}, {256, 14, 0.4}}};
  return one;
}

const std::array<SimulatedCompound, 3>& simulated_drugs() {
  static const std::array<SimulatedCompound, 3> all{
      {{"carbamazepine", 1.47, 0.041, {{212, 10, 0.3}, {238, 9, 0.13}, {286, 14, 0.12}}},
       {"naproxen", 2.57, 0.048, {{231, 8, 0.5}, {268, 12, 0.04}, {318, 10, 0.02}}},
       {"diclofenac", 3.84, 0.057, {{203, 13, 0.3}, {276, 15, 0.1}}}}};
  return all;
}

class SimulatedAutosampler {
 public:
  explicit SimulatedAutosampler(const NightOptions& options)
      : options_(options), random_(options.seed) {}

  std::vector<SimulatedInjection> run_night() {
    inject(prepared("blank", Role::blank, 0));
    if (options_.standards) {
      for (const double level : {10, 25, 50, 75, 100}) {
        inject(prepared(fmt::format("std-{}", level), Role::standard, level));
      }
    }
    int checks = 0;
    inject(prepared(fmt::format("check-{}", ++checks), Role::check, kCheckLevel));
    for (int number = 1; number <= options_.samples; ++number) {
      inject(sample(number));
      if (number % 4 != 0 && number != options_.samples) continue;
      SimulatedInjection check =
          prepared(fmt::format("check-{}", ++checks), Role::check, kCheckLevel);
      if (options_.faults && number == options_.samples) {
        check.truth["ethinylestradiol"] *= 0.65;
        check.fault = "the closing check has lost a third of its ethinylestradiol";
      }
      inject(std::move(check));
    }
    return std::move(night_);
  }

 private:
  double between(double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(random_);
  }
  double about_one(double rsd) { return std::normal_distribution<double>(1, rsd)(random_); }

  SimulatedInjection prepared(const std::string& name, Role role, double level) {
    SimulatedInjection vial{.injection = {.sample = name, .role = role}};
    for (const SimulatedCompound& estrogen : simulated_estrogens()) {
      const std::string analyte(estrogen.name);
      vial.truth[analyte] = level * about_one(0.008);
      if (role == Role::standard || role == Role::check) vial.injection.known[analyte] = level;
    }
    const std::string internal(simulated_internal_standard().name);
    vial.truth[internal] = vial.injection.known[internal] = kInternalStandardLevel;
    return vial;
  }

  SimulatedInjection sample(int number) {
    SimulatedInjection vial = prepared(fmt::format("river-{:02}", number), Role::unknown, 0);
    for (const SimulatedCompound& estrogen : simulated_estrogens()) {
      vial.truth[std::string(estrogen.name)] = between(15, 90);
    }
    if (number % 5 == 0) vial.truth["estriol"] = 0;
    if (options_.faults && number == 3) {
      vial.truth["propylparaben"] *= 0.3;
      vial.fault = "it got less than a third of its internal standard";
    } else if (options_.faults && number == 6) {
      vial.truth["estrone"] = 165;
      vial.fault = "its estrone is far above the top standard";
    }
    return vial;
  }

  void inject(SimulatedInjection vial) {
    const double volume = options_.sensitivity * about_one(0.02);
    std::vector<SimulatedLoad> loads;
    const auto load = [&](const SimulatedCompound& compound) {
      loads.push_back({&compound, volume * vial.truth.at(std::string(compound.name))});
    };
    for (const SimulatedCompound& estrogen : simulated_estrogens()) load(estrogen);
    load(simulated_internal_standard());
    if (vial.injection.role == Role::unknown) {
      for (const SimulatedCompound& drug : simulated_drugs()) {
        loads.push_back({&drug, volume * between(40, 160)});
      }
    }
    vial.run = simulate_elution(loads, random_);
    vial.injection.file = fmt::format("{:03}.csv", night_.size() + 1);
    vial.injection.vial = fmt::format("A{}", night_.size() + 1);
    vial.injection.acquired = options_.start + std::chrono::minutes(6 * night_.size());
    night_.push_back(std::move(vial));
  }

  NightOptions options_;
  std::mt19937_64 random_;
  std::vector<SimulatedInjection> night_;
};

void write_simulated_file(const std::filesystem::path& file, const std::string& text) {
  std::filesystem::create_directories(file.parent_path());
  if (!(std::ofstream(file, std::ios::binary) << text << std::flush)) {
    throw std::runtime_error(file.string() + ": cannot be written");
  }
}

}  // namespace

std::string simulated_method() {
  std::string analytes;
  for (const SimulatedCompound& estrogen : simulated_estrogens()) {
    analytes +=
        fmt::format(R"(    {{"name": "{}", "retention_min": {}, "internal_standard": "{}"}},)"
                    "\n",
                    estrogen.name, estrogen.retention_min, simulated_internal_standard().name);
  }
  return fmt::format(R"({{
  "name": "simulated-estrogens",
  "detector": "dad",
  "unit": "ng/mL",
  "analytes": [
{}    {{"name": "{}", "retention_min": {}, "kind": "internal_standard"}}
  ]
}}
)",
                     analytes, simulated_internal_standard().name,
                     simulated_internal_standard().retention_min);
}

std::vector<SimulatedInjection> simulate_night(const NightOptions& options) {
  return SimulatedAutosampler(options).run_night();
}

void write_simulated_list(const std::filesystem::path& folder,
                          const std::vector<SimulatedInjection>& night) {
  std::vector<Injection> rows;
  rows.reserve(night.size());
  for (const SimulatedInjection& vial : night) rows.push_back(vial.injection);
  write_simulated_file(folder / "sequence.csv", lists::write_sample_list(rows));
}

void write_simulated_run(const std::filesystem::path& folder, const SimulatedInjection& injection) {
  write_simulated_file(folder / injection.injection.file,
                       formats::write_plain_matrix(injection.run));
}

void write_simulated_night(const std::filesystem::path& folder,
                           const std::vector<SimulatedInjection>& night) {
  write_simulated_list(folder, night);
  for (const SimulatedInjection& vial : night) write_simulated_run(folder, vial);
}

}  // namespace coelute::simulator
