// The number of records.
#include "engine/measures/functions.hpp"
#include "sketch/checks.hpp"

namespace weir::engine {
namespace {

class CountMeasure final : public Measure {
 public:
  CountMeasure() : Measure(sizeof(std::int64_t)) {}

  [[nodiscard]] std::int64_t& count(const Row& row) const {
    return state_at<std::int64_t>(&row, offset);
  }

  void update(Rows rows, const Records& /*records*/, Store& /*store*/) const override {
    for (const std::size_t at = offset; const Row* row : rows) ++state_at<std::int64_t>(row, at);
  }
  void update_one(Row& row, const Records& records, Store& /*store*/) const override {
    add(row, static_cast<std::int64_t>(records.size()));
  }
  void combine(Rows into, Rows from, Store& /*store*/, bool /*may_take*/) const override {
    for (std::size_t n = 0; n < into.size(); ++n) add(*into[n], count(*from[n]));
  }
  void write(const Row& row, codec::Writer& out) const override { out.varint(count(row)); }
  void read(codec::Reader& in, Row& row, Store& /*store*/) const override {
    add(row, static_cast<std::int64_t>(in.varint(0, INT64_MAX, "a count")));
  }

 private:
  void add(Row& row, std::int64_t more) const {
    if (__builtin_add_overflow(count(row), more, &count(row))) sketch::overflow();
  }
};

}  // namespace

constinit const MeasureKind kCountMeasure{false, [](MeasureSetup&) -> std::unique_ptr<Measure> {
                                            return std::make_unique<CountMeasure>();
                                          }};

Cell count_of(const Measure& measure, const Row& row, const Arguments& /*arguments*/) {
  return Cell::exactly(static_cast<const CountMeasure&>(measure).count(row));
}

}  // namespace weir::engine
