// The exact sum of the weights, and their number.
#include <fmt/format.h>

#include "codec/envelope.hpp"
#include "engine/measures/functions.hpp"
#include "kernels/bits.hpp"

namespace weir::engine {
namespace {

using kernels::Int128;
using kernels::Uint128;

/// Each has the decimals of the weights that it has met, so no other need change when they grow.
struct [[gnu::packed, gnu::aligned(8)]] SumState {
  static constexpr std::uint64_t kMostWeights = (std::uint64_t{1} << 56) - 1;

  [[noreturn]] static void overflow() {
    throw OverflowError("a sum would pass 2^127 with its decimals; --decimals can keep fewer");
  }

  [[nodiscard]] Int128 with_decimals(int wanted) const {
    Int128 scaled = 0;
    if (__builtin_mul_overflow(+sum, input::numerals::kPowersOfTen[wanted - decimals], &scaled))
      overflow();
    return scaled;
  }

  void add(SumState more) {
    // An empty state takes any decimals, without a branch that could be mispredicted.
    if (int{decimals != more.decimals} + int{count != 0} == 2) [[unlikely]] {
      const int most = std::max<int>(decimals, more.decimals);
      sum = with_decimals(most);
      more = {more.with_decimals(most), more.count, static_cast<std::uint8_t>(most)};
    }
    Int128 total = 0;
    if (__builtin_add_overflow(+sum, +more.sum, &total)) overflow();
    *this = {total, (count + more.count) & kMostWeights, more.decimals};
  }

  Int128 sum;
  std::uint64_t count : 56;
  std::uint64_t decimals : 8;
};

class SumMeasure final : public Measure {
 public:
  SumMeasure() : Measure(sizeof(SumState)) {}

  /// With the decimals of the whole answer.
  [[nodiscard]] SumState total(const Row& row) const {
    const SumState& state = state_at<SumState>(&row, offset);
    const int decimals = std::max<int>(decimals_, state.decimals);
    return {state.with_decimals(decimals), state.count, static_cast<std::uint8_t>(decimals)};
  }

  void update(Rows rows, const Records& records, Store& /*store*/) const override {
    const auto decimals = static_cast<std::uint8_t>(records.decimals);
    const std::int64_t* weight = records.weights.data();
    for (const std::size_t at = offset; const Row* row : rows)
      state_at<SumState>(row, at).add({*weight++, 1, decimals});
  }
  void update_one(Row& row, const Records& records, Store& /*store*/) const override {
    Int128 sum = 0;
    for (const std::int64_t weight : records.weights) sum += weight;
    state_at<SumState>(&row, offset)
        .add({sum, records.size(), static_cast<std::uint8_t>(records.decimals)});
  }
  void combine(Rows into, Rows from, Store& /*store*/, bool /*may_take*/) const override {
    for (std::size_t n = 0, at = offset; n < into.size(); ++n)
      state_at<SumState>(into[n], at).add(state_at<SumState>(from[n], at));
  }

  void write(const Row& row, codec::Writer& out) const override {
    const SumState state = total(row);
    out.varint(state.count);
    if (state.count == 0) return;
    const Uint128 zigzag =
        static_cast<Uint128>(state.sum) << 1 ^ static_cast<Uint128>(state.sum >> 127);
    const auto high = static_cast<std::uint64_t>(zigzag >> 64);
    out.byte(2 * state.decimals + (high != 0 ? 1 : 0));
    out.varint(static_cast<std::uint64_t>(zigzag));
    if (high != 0) out.varint(high);
  }
  void read(codec::Reader& in, Row& row, Store& /*store*/) const override {
    const std::uint64_t count = in.varint(0, SumState::kMostWeights, "a count");
    if (count == 0) return;
    const std::uint64_t form = in.varint(0, 2 * codec::kMaxWeightDecimals + 1, "the form of a sum");
    Uint128 zigzag = in.varint();
    if (form % 2 != 0) zigzag |= Uint128{in.varint()} << 64;
    state_at<SumState>(&row, offset)
        .add({static_cast<Int128>(zigzag >> 1 ^ (0 - (zigzag & 1))), count, form / 2});
  }

  [[nodiscard]] codec::Bytes parameters() const override {
    return {static_cast<std::uint8_t>(decimals_)};
  }
  void adopt(codec::ByteView parameters) override {
    codec::Reader in(parameters);
    raise_decimals(
        static_cast<int>(in.varint(0, codec::kMaxWeightDecimals, "the number of decimals")));
    in.finish();
  }
  void raise_decimals(int decimals) override { decimals_ = std::max(decimals_, decimals); }

 private:
  int decimals_ = 0;
};

}  // namespace

constinit const MeasureKind kSumMeasure{false, [](MeasureSetup&) -> std::unique_ptr<Measure> {
                                          return std::make_unique<SumMeasure>();
                                        }};

Cell sum_of(const Measure& measure, const Row& row, const Arguments& arguments) {
  const SumState total = static_cast<const SumMeasure&>(measure).total(row);
  const Int128 sum = total.sum;
  if (total.count == 0) return {};
  if (sum == static_cast<std::int64_t>(sum))
    return Cell::exactly(ResultValue::scaled(static_cast<std::int64_t>(sum), total.decimals));
  std::string digits = fmt::format("{}", sum);
  if (total.decimals != 0) digits.insert(digits.size() - total.decimals, 1, '.');
  return Cell::exactly(ResultValue::digits(arguments.scratch->copy(digits)));
}

Cell mean_of(const Measure& measure, const Row& row, const Arguments& /*arguments*/) {
  const SumState total = static_cast<const SumMeasure&>(measure).total(row);
  if (total.count == 0) return {};
  const auto unit = static_cast<double>(input::numerals::kPowersOfTen[total.decimals]);
  return Cell::exactly(static_cast<double>(total.sum) / (unit * static_cast<double>(total.count)));
}

}  // namespace weir::engine
