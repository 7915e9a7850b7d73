// The least and the greatest value.
#include "engine/kinds/range.hpp"
#include "engine/measures/functions.hpp"
#include "sketch/checks.hpp"
#include "sketch/range/ordinals.hpp"

namespace weir::engine {
namespace {

/// The least ordinal is held with its bits turned over, so that zeros are an empty interval.
struct Extremes {
  void add(Extremes more) {
    *this = {std::max(not_least, more.not_least), std::max(greatest, more.greatest)};
  }
  [[nodiscard]] bool is_empty() const { return ~not_least > greatest; }

  std::uint64_t not_least;
  std::uint64_t greatest;
};

Domain saved_domain(codec::ByteView parameters) {
  codec::Reader in(parameters);
  const auto domain =
      static_cast<Domain>(in.varint(0, static_cast<int>(Domain::kTime), "the type of the values"));
  in.finish();
  return domain;
}

class ExtremesMeasure final : public Measure {
 public:
  explicit ExtremesMeasure(Domain domain) : Measure(sizeof(Extremes)), domain_(domain) {}

  [[nodiscard]] Cell end(const Row& row, bool is_least, const Arguments& arguments) const {
    if (state(&row).is_empty()) return {};
    const RangeSketch::Value value =
        sketch::value_of(domain_, is_least ? ~state(&row).not_least : state(&row).greatest);
    return value_cell(domain_, {value, value, value}, *arguments.scratch);
  }

  [[nodiscard]] KeyForm key_form() const override {
    return {.shape = KeyForm::kOrdinals, .domain = domain_};
  }
  void update(Rows rows, const Records& records, Store& /*store*/) const override {
    for (std::size_t n = 0; n < rows.size(); ++n)
      state(rows[n]).add({~records.codes[n], records.codes[n]});
  }
  void update_one(Row& row, const Records& records, Store& /*store*/) const override {
    const auto [least, greatest] = std::ranges::minmax(records.codes);
    state(&row).add({~least, greatest});
  }
  void combine(Rows into, Rows from, Store& /*store*/, bool /*may_take*/) const override {
    for (std::size_t n = 0; n < into.size(); ++n) state(into[n]).add(state(from[n]));
  }

  void write(const Row& row, codec::Writer& out) const override {
    const Extremes extremes = state(&row);
    const int count = extremes.is_empty() ? 0 : ~extremes.not_least == extremes.greatest ? 1 : 2;
    out.byte(count);
    if (count == 2) out.fixed64(~extremes.not_least);
    if (count != 0) out.fixed64(extremes.greatest);
  }
  void read(codec::Reader& in, Row& row, Store& /*store*/) const override {
    for (std::uint64_t left = in.varint(0, 2, "the number of extremes"); left != 0; --left) {
      const std::uint64_t code = in.fixed64();
      if (!sketch::is_code(domain_, code)) codec::damaged("a value is not of its type");
      state(&row).add({~code, code});
    }
  }

  [[nodiscard]] codec::Bytes parameters() const override {
    return {static_cast<std::uint8_t>(domain_)};
  }
  void adopt(codec::ByteView parameters) override {
    if (const Domain theirs = saved_domain(parameters); theirs != domain_)
      sketch::mismatch("domain", sketch::name_of(domain_), sketch::name_of(theirs));
  }

 private:
  [[nodiscard]] Extremes& state(const Row* row) const { return state_at<Extremes>(row, offset); }

  Domain domain_;
};

std::unique_ptr<Measure> make_extremes(MeasureSetup& setup) {
  if (setup.model == nullptr)
    return std::make_unique<ExtremesMeasure>(ValueReader(setup.key_parser).guess(setup.first_keys));
  return std::make_unique<ExtremesMeasure>(
      with_file_name(setup.model->name, [&] { return saved_domain(setup.model->model()); }));
}

}  // namespace

constinit const MeasureKind kExtremesMeasure{true, make_extremes};

Cell min_of(const Measure& measure, const Row& row, const Arguments& arguments) {
  return static_cast<const ExtremesMeasure&>(measure).end(row, true, arguments);
}

Cell max_of(const Measure& measure, const Row& row, const Arguments& arguments) {
  return static_cast<const ExtremesMeasure&>(measure).end(row, false, arguments);
}

}  // namespace weir::engine
