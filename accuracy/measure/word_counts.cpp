// word_counts TRIALS: the counts of the keys on standard input, by sketch, table and sample.
#include <algorithm>
#include <chrono>
#include <unordered_map>

#include "measure/io.hpp"
#include "support/random.hpp"
#include "support/streams.hpp"
#include "weir/count_min.hpp"

namespace weir::accuracy {
namespace {

using Words = std::vector<std::string_view>;
using Truth = std::vector<std::pair<std::string_view, std::int64_t>>;

constexpr std::size_t kTop = 20;

struct GridSize {
  std::size_t depth;
  std::size_t width;
};

/// Counts one word in `step`, chosen at random, in a std::unordered_map.
class Table {
 public:
  Table(const Words& words, int step, std::uint64_t seed) : step_(step) {
    support::Random random(seed);
    for (const std::string_view word : words) {
      if (step == 1 || random.below(step) == 0) ++counts_[std::string(word)];
    }
  }
  [[nodiscard]] Count estimate(std::string_view word) const {
    const auto found = counts_.find(std::string(word));
    return {.estimate = found == counts_.end() ? 0 : step_ * found->second};
  }
  /// A node has a link and a hash beside its entry. Long words and the allocator's share are left
  /// out.
  [[nodiscard]] std::size_t memory_bytes() const {
    return counts_.size() * (sizeof(*counts_.begin()) + 2 * sizeof(void*)) +
           counts_.bucket_count() * sizeof(void*);
  }

 private:
  int step_;
  std::unordered_map<std::string, std::int64_t> counts_;
};

/// count(seed) makes something that has counted the words. `truth` has the most frequent first.
template <class MakeCounts>
void measure(const std::string& method, const Truth& truth, double allowed, int trials,
             MakeCounts count) {
  double error = 0;
  double top_error = 0;
  double under = 0;
  double beyond = 0;
  double memory = 0;
  double seconds = INFINITY;
  for (int seed = 0; seed < trials; ++seed) {
    const auto start = std::chrono::steady_clock::now();
    const auto counts = count(seed);
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    seconds = std::min(seconds, taken.count());
    memory += counts.memory_bytes();
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const double over = counts.estimate(truth[i].first).estimate - truth[i].second;
      error += std::abs(over);
      top_error += i < kTop ? std::abs(over) / truth[i].second : 0;
      under += over < 0;
      beyond += over > allowed;
    }
  }
  const double answers = static_cast<double>(trials) * truth.size();
  print_row(method, error / answers, top_error / trials / kTop, under / answers, beyond / answers,
            memory / trials, seconds);
}

void measure_all(const Words& words, int trials) {
  const auto exact = support::exact_counts(words);
  Truth truth(exact.begin(), exact.end());
  std::ranges::sort(truth, {},
                    [](const auto& entry) { return std::pair(-entry.second, entry.first); });

  print_row("method", "error", "top_error", "under", "beyond", "memory", "seconds");
  for (const GridSize size : {GridSize{4, 300}, GridSize{5, 272}}) {
    for (const bool conservative : {false, true}) {
      const std::string name = std::to_string(size.depth) + " × " + std::to_string(size.width) +
                               (conservative ? ", conservative" : "");
      const double allowed = std::numbers::e / size.width * words.size();
      measure(name, truth, allowed, trials, [&](std::uint64_t seed) {
        CountMin sketch({size.width, size.depth, conservative, false, seed});
        sketch.add(words);
        return sketch;
      });
    }
  }
  measure("1% sample", truth, INFINITY, trials, [&](int seed) { return Table(words, 100, seed); });
  measure("hash table", truth, INFINITY, trials, [&](int seed) { return Table(words, 1, seed); });
}

}  // namespace
}  // namespace weir::accuracy

int main(int /*count*/, char** arguments) {
  weir::accuracy::measure_all(weir::accuracy::read_keys(), std::stoi(arguments[1]));
}
