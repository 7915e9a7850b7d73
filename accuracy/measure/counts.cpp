// counts PRECISION TRIALS: distinct counts from 1 key to 10^15, on simulated registers.
#include <set>

#include "measure/estimators.hpp"
#include "sketch/checks.hpp"
#include "support/streams.hpp"
#include "weir/ultraloglog.hpp"

namespace weir::accuracy {
namespace {

/// Every power of ten, and finer steps where estimators change their ways.
std::set<double> counts_for(double registers) {
  const double first_dense = registers / sketch::kRegistersPerExactKey + 1;
  std::set<double> counts = {first_dense - 1, first_dense, 2.5 * registers};
  for (int power = 0; power <= 15; ++power) counts.insert(std::pow(10.0, power));
  for (int step = -7; step <= 12; ++step)
    counts.insert(std::ceil(registers * std::exp2(step / 2.0)));
  return counts;
}

template <class Sketch>
Estimate estimate_of_real_keys(int precision, double keys) {
  Sketch sketch({.precision = precision});
  sketch.add(support::sequence(keys));
  return sketch.estimate();
}

void measure(int precision, int trials) {
  const double registers = 1 << precision;
  const double deviations = sketch::normal_deviations(0.95);
  support::Random random(precision);
  for (const double keys : counts_for(registers)) {
    // Sketches this small have no registers, so they are given real keys.
    const bool small = keys <= registers / sketch::kRegistersPerExactKey;
    Estimate plain = small ? estimate_of_real_keys<HyperLogLog>(precision, keys) : Estimate();
    Estimate ultra = small ? estimate_of_real_keys<UltraLogLog>(precision, keys) : Estimate();
    EstimatorErrors errors(precision, keys);
    for (int trial = 0; trial < trials; ++trial) {
      const sketch::RegisterCounts histories = support::simulate_histories(random, precision, keys);
      const sketch::RegisterCounts ranks = support::ranks_of(histories);
      if (!small) {
        plain = sketch::bounded_estimate(ranks, false, deviations);
        ultra = sketch::bounded_estimate(histories, true, deviations);
      }
      errors.add(plain, ultra, sketch::classic_estimate(ranks), sketch::loglog_estimate(ranks));
    }
    errors.print();
  }
}

}  // namespace
}  // namespace weir::accuracy

int main(int /*count*/, char** arguments) {
  weir::accuracy::EstimatorErrors::print_header();
  weir::accuracy::measure(std::stoi(arguments[1]), std::stoi(arguments[2]));
}
