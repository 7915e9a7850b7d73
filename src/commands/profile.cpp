// Every field of a table in one pass.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <set>

#include "commands/commands.hpp"
#include "commands/profile_quantiles.hpp"
#include "engine/groups/group_table.hpp"
#include "engine/keys/key_spec.hpp"
#include "engine/kinds/heavy_hitters.hpp"
#include "engine/measures/functions.hpp"
#include "engine/measures/sketch_functions.hpp"
#include "engine/measures/sketch_measure.hpp"
#include "engine/report/estimate_rows.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "sketch/distinct/state.hpp"
#include "input/text/limits.hpp"

namespace weir::engine {
namespace {

constexpr std::uint64_t kDefaultTop = 3;

/// Each field is a group, by name, since inputs may differ in their fields.
class ProfileQuestion final : public Question {
 public:
  ProfileQuestion(Plan& plan, const Request& request)
      : plan_(plan),
        request_(request),
        workers_(plan.read_options.threads),
        table_(layout_, {}, workers_.size(), plan.context.budget) {
    if (!plan.inputs().saved.empty()) {
      throw InvalidArgument(
          fmt::format("{} is a saved sketch: info describes those", plan.inputs().saved[0].name));
    }
    plan.read_options.all_fields |= request.fields.empty();
    plan.read_options.allow_short_rows = true;

    const std::uint64_t seed = request.sizes.seed.value_or(0);
    const sketch::DistinctState distinct(codec::Kind::kHyperLogLog,
                                         {request.sizes.precision.value_or(16), seed});
    const std::size_t capacity =
        std::max<std::size_t>(1024, 16 * request.limit.value_or(kDefaultTop));
    const auto keep = [this](Accumulator::Pointer empty) {
      layout_.add(std::make_unique<SketchMeasure>(std::move(empty), false));
    };
    keep(kHyperLogLogKind.load(distinct.to_bytes(), {}));
    keep(std::make_unique<HitterAccumulator>(
        sketch::NetHeavyHitters({capacity, {4096, 2}, seed, {}})));
    keep(kRangeKind.load(FieldQuantiles::empty_sketch().to_bytes(), {}));
    table_.share_beyond = plan.context.budget.limit() / (2 * workers_.size());
  }

  [[nodiscard]] std::vector<std::string> fields() const override { return request_.fields; }

  void start() override {
    std::map<std::string, std::vector<std::string>> first;
    plan_.preview(*this, [&](input::Batch& rows) {
      for (std::size_t n = 0; n < rows.width(); ++n) {
        const std::span<const std::string_view> texts = rows.column(n).texts();
        std::vector<std::string>& cells = first[input::comparable(names_of(rows)[n])];
        cells.insert(cells.end(), texts.begin(), texts.end());
      }
    });
    for (const auto& [name, cells] : first)
      readers_.try_emplace(name, request_.values.decimal_mark, cells);
  }

  void add(std::size_t worker, input::Batch& rows) override {
    Worker& own = workers_[worker];
    if (names_of(rows) != own.names) match_columns(names_of(rows), own);
    records_ += rows.size();
    KeySpec keys(KeyType::kText, request_.read.fold_case);
    input::RowProblems problems;
    std::array<std::uint64_t, input::Batch::kMaxSize> codes;
    for (std::size_t n = 0; n < rows.width(); ++n) {
      auto& [group, field] = *own.fields[n];
      own.present.clear();
      std::ranges::remove_copy(keys.part(rows.column(n), rows.cleaning(), rows.scratch(), problems),
                               std::back_inserter(own.present), std::string_view());
      if (own.present.empty()) continue;
      kernels::hash_texts(own.present, layout_[kDistinct].key_form().seed, codes.data());
      table_.add(worker, group, layout_[kDistinct], {.codes = {codes.data(), own.present.size()}});
      table_.add(worker, group, layout_[kTop], {.texts = own.present});
      const Records numbers{.codes = field.quantiles.read(rows.column(n), codes.data())};
      if (numbers.size() != 0) table_.add(worker, group, layout_[kValues], numbers);
    }
  }

  Report snapshot() override { return finish(); }

  Report finish() override {
    table_.flush();
    Report report{
        .rows = ResultTable::of_estimates({{"field"}}, {{"missing"}, {"top"}, {"quantiles"}}),
        .quantity = "distinct"};
    std::vector<const Fields::value_type*> ordered;
    ordered.reserve(fields_.size());
    for (const auto& entry : fields_) ordered.push_back(&entry);
    std::ranges::stable_sort(ordered, {}, [](const auto* entry) { return entry->second.position; });
    for (const auto* entry : ordered) add_row(entry->second, table_.row_of(entry->first), report);
    report.summary.set("fields", fields_.size());
    report.summary.set("confidence", request_.confidence, Role::kShare);
    return report;
  }

 private:
  enum MeasureNumber : std::uint8_t { kDistinct, kTop, kValues };
  struct Field {
    explicit Field(input::NumberReader numbers) : quantiles(std::move(numbers)) {}

    FieldQuantiles quantiles;
    /// Its greatest spelling and its leftmost place in any input, which no order of reading
    /// changes.
    std::string name;
    std::size_t position = std::string::npos;
  };
  using Fields = std::map<std::string, Field>;
  struct alignas(64) Worker {
    /// The columns of its latest batch.
    std::vector<std::string> names;
    std::vector<Fields::value_type*> fields;
    std::vector<std::string_view> present;
  };

  [[nodiscard]] const std::vector<std::string>& names_of(const input::Batch& rows) const {
    return request_.fields.empty() ? rows.names() : request_.fields;
  }

  /// Letter case tells fields apart only within one input, and a column's number tells twins apart.
  void match_columns(const std::vector<std::string>& names, Worker& own) {
    std::map<std::string, int> alike;
    for (const std::string& name : names) ++alike[input::comparable(name)];
    std::set<std::string> seen;
    own.names = names;
    own.fields.clear();
    const std::scoped_lock lock(matching_);
    for (std::string name : names) {
      if (!seen.insert(name).second) name += fmt::format(" ({})", own.fields.size() + 1);
      const std::string folded = input::comparable(name);
      const auto settled = readers_.find(folded);
      const input::NumberReader numbers = settled != readers_.end() && alike[folded] == 1
                                              ? settled->second
                                              : input::NumberReader(request_.values.decimal_mark);
      auto& entry = *fields_.try_emplace(alike[folded] > 1 ? name : folded, numbers).first;
      entry.second.name = std::max(entry.second.name, name);
      entry.second.position = std::min(entry.second.position, own.fields.size());
      own.fields.push_back(&entry);
    }
    // Each thread's parser counts only the fields that it has met itself.
    if (fields_.size() > input::kMaxFields)
      throw input::InputError("the records have more than the limit of 65,536 fields");
  }

  void add_row(const Field& field, const Row& row, Report& report) const {
    const Cell distinct = distinct_of(layout_[kDistinct], row, {.confidence = request_.confidence});
    ResultTable top = ResultTable::of_estimates({{"key"}});
    const std::int64_t present =
        SketchMeasure::from(layout_[kTop]).with_sketch(row, [&](const Accumulator& sketch) {
          const sketch::NetHeavyHitters& counter = HitterAccumulator::of(sketch);
          for (const auto& [key, count] : counter.top(request_.limit.value_or(kDefaultTop)).rows)
            add_count_row(top, view_of(key), count, {});
          return counter.total();
        });
    with_quantiles(layout_[kValues], row, [&](const Quantiles& values) {
      report.rows.add_row({field.name, distinct.estimate, distinct.lower, distinct.upper,
                           records_ - present, report.rows.adopt(std::move(top)),
                           report.rows.adopt(field.quantiles.rows(values, field.name, report))});
    });
  }

  Plan& plan_;
  const Request& request_;
  /// What the first records have settled, by the comparable name of the field.
  std::map<std::string, input::NumberReader> readers_;
  std::mutex matching_;
  Fields fields_;
  std::atomic<std::int64_t> records_ = 0;
  std::vector<Worker> workers_;
  Layout layout_;
  GroupTable table_;
};

}  // namespace

constinit const Command kProfileCommand{
    "profile",
    "[INPUT...]",
    "Every field of a table at once",
    "For each field, or each one named by --field: the missing cells, the different "
    "values, the commonest ones, and quantiles if they are numbers.",
    "weir profile orders.csv\n"
    "weir profile events.jsonl.gz --json",
    ask<ProfileQuestion>};

}  // namespace weir::engine
