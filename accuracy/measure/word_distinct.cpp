// word_distinct PRECISION TRIALS: distinct counts of the keys on standard input, under many seeds.
#include <unordered_set>

#include "measure/estimators.hpp"
#include "weir/ultraloglog.hpp"

int main(int /*count*/, char** arguments) {
  const int precision = std::stoi(arguments[1]);
  const std::uint64_t trials = std::stoi(arguments[2]);
  const std::vector<std::string_view> all = weir::accuracy::read_keys();
  // Repeats change no register.
  const std::unordered_set<std::string_view> different(all.begin(), all.end());
  const std::vector<std::string_view> keys(different.begin(), different.end());

  weir::accuracy::EstimatorErrors errors(precision, keys.size());
  for (std::uint64_t seed = 0; seed < trials; ++seed) {
    weir::HyperLogLog plain({.precision = precision, .seed = seed});
    weir::UltraLogLog ultra({.precision = precision, .seed = seed});
    plain.add(keys);
    ultra.add(keys);
    errors.add(plain.estimate(), ultra.estimate(), plain.classic_estimate(),
               plain.loglog_estimate());
  }
  weir::accuracy::EstimatorErrors::print_header();
  errors.print();
}
