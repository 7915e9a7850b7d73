#include "commands/top/by_distinct.hpp"

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <mutex>

#include "commands/top/second_pass.hpp"
#include "engine/kinds/sample.hpp"
#include "engine/make_query.hpp"
#include "engine/report/estimate_rows.hpp"
#include "engine/sketch_question.hpp"

namespace weir::engine {
namespace {

class TopDistinctQuestion final : public SketchQuestion {
 public:
  TopDistinctQuestion(Plan& plan, const Request& request)
      : SketchQuestion(plan, request, measure_of(request, &kSampleKind, {.capacity = 1 << 18}),
                       {{"key"}}) {
    if (request.exact) require_second_pass(plan, request, group_by_);
    if (request.share || request.weight || request.prefixes)
      throw InvalidArgument(
          "a sample of different values has no weights for --share, --weight or --prefixes");
  }

 private:
  using Rows = std::vector<DistinctSample::Row>;

  void add_rows(const Accumulator& accumulator, Report& report) override {
    const sketch::SampleState& sample = SampleAccumulator::of(accumulator);
    const std::size_t limit = request_.limit.value_or(kDefaultLimit);
    Rows rows = request_.exact && !sample.is_exact() ? recount(candidates(sample, limit)) : Rows();
    report.and_flag("exact", sample.is_exact() || !rows.empty());
    if (rows.empty()) rows = sketch::top_labels(sample, limit, request_.confidence);
    rows.resize(std::min(rows.size(), limit));
    Ties ties;
    for (const auto& [label, count] : rows) {
      add_count(report.rows, ResultValue::key(label, recipe().key_parts), count);
      ties.add(count.lower, count.upper);
    }
    ties.note(report);
    // A key whose lower bound is this poor has only a few values in the sample.
    if (!rows.empty() && 2 * rows.back().keys.lower < rows.back().keys.estimate) {
      report.note(
          "some listed keys have too few values in the sample to be ranked; raise --capacity");
    }
  }

  void summarise(Report& report) override {
    report.quantity = "distinct";
    report.bars = true;
    report.input.partial = plan_.context.control.stop;
    report.and_flag("exact", true);
    report.summary.set("capacity", SampleAccumulator::of(prototype()).capacity());
    report.summary.set("confidence", request_.confidence, Role::kShare);
  }

  /// Every key that could belong in the list but for a very unlucky sample.
  static Rows candidates(const sketch::SampleState& sample, std::size_t limit) {
    Rows rows = sketch::top_labels(sample, sample.capacity(), 0.9999);
    const double least = sketch::top_labels(sample, limit, 0.9999).back().keys.lower;
    std::erase_if(rows, [least](const auto& row) { return row.keys.upper < least; });
    return rows;
  }

  /// With exact counts, in order. None if it is stopped.
  Rows recount(Rows rows) {
    struct Pair {
      std::uint64_t hash;
    };
    boost::unordered_flat_map<std::string_view, double> counts;
    for (const auto& row : rows) counts.emplace(row.label, 0);
    sketch::HashTable<Pair> pairs;
    Meter meter;
    std::mutex mutex;
    const bool is_complete = plan_.rescan(*this, [&](std::size_t worker, input::Batch& batch) {
      const Records records = aggregation.records_of(worker, batch);
      std::vector<std::pair<std::uint64_t, double*>> found;
      for (std::size_t n = 0; n < records.size(); ++n) {
        if (const auto count = counts.find(records.texts[n]); count != counts.end())
          found.emplace_back(records.codes[n], &count->second);
      }
      const std::scoped_lock lock(mutex);
      for (const auto& [hash, count] : found) pairs.prefetch(hash);
      for (const auto& [hash, count] : found) {
        const std::size_t before = pairs.size();
        pairs.insert(hash);
        *count += static_cast<double>(pairs.size() - before);
      }
      meter.set(plan_.context.budget, pairs.memory_bytes(),
                "the values of the keys that --exact recounts");
    });
    if (!is_complete) return {};
    for (auto& [label, keys] : rows) keys = {counts[label], counts[label], counts[label]};
    std::ranges::sort(rows, [](const auto& a, const auto& b) {
      return std::tie(b.keys.estimate, a.label) < std::tie(a.keys.estimate, b.label);
    });
    return rows;
  }
};

}  // namespace

void ask_top_distinct(Plan& plan, const Request& request) {
  plan.ask<TopDistinctQuestion>(request);
}

}  // namespace weir::engine
