// stream KEYS PRECISION...: one real stream of the integers from 0, through both distinct sketches.
#include "measure/io.hpp"
#include "support/streams.hpp"
#include "weir/ultraloglog.hpp"

int main(int count, char** arguments) {
  using weir::accuracy::print_row;
  constexpr std::uint64_t kBatch = 4000;
  const std::uint64_t size = std::stoull(arguments[1]);
  std::vector<std::pair<weir::HyperLogLog, weir::UltraLogLog>> sketches;
  for (int i = 2; i < count; ++i) {
    const weir::HyperLogLog::Options options{.precision = std::stoi(arguments[i])};
    sketches.emplace_back(options, options);
  }

  for (std::uint64_t first = 0; first < size; first += kBatch) {
    const auto keys = weir::support::sequence(std::min(kBatch, size - first), first);
    for (auto& [plain, ultra] : sketches) {
      plain.add(keys);
      ultra.add(keys);
    }
  }

  const auto print = [](const char* name, const auto& sketch) {
    const auto [estimate, lower, upper] = sketch.estimate();
    print_row(name, sketch.precision(), estimate, lower, upper);
  };
  print_row("sketch", "precision", "estimate", "lower", "upper");
  for (const auto& [plain, ultra] : sketches) {
    print("HyperLogLog", plain);
    print("UltraLogLog", ultra);
  }
}
