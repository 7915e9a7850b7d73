#include "sketch/range/sliding.hpp"

#include <algorithm>
#include <cmath>

#include "sketch/range/rounding.hpp"

namespace weir::sketch {

bool SlidingQuantiles::add_period(const RangeState& period) {
  if (!period.is_plain()) return false;
  if (!period.values().list().empty()) return add_period(period.values().list());
  std::vector<std::uint64_t> codes;
  std::vector<std::int64_t> weights;
  for (const auto [code, weight] : period.values().counted()) {
    codes.push_back(code);
    weights.push_back(weight);
  }
  return add_period(codes, weights);
}

bool SlidingQuantiles::add_period(Codes codes, Weights weights) {
  const Totals more = Totals::of(codes.size(), weights);
  if (__builtin_add_overflow(all_.sum, more.sum, &all_.sum) ||
      codes_.size() + codes.size() >= 1U << 30)
    return false;
  Period& period = periods_.emplace_back();
  period.weights.assign(weights.begin(), weights.end());
  period.values.resize(codes.size());
  bytes_ += codes.size() * sizeof(std::uint32_t) + weights.size_bytes();
  constexpr std::size_t kAhead = 16;
  for (std::size_t n = 0; n < codes.size(); ++n) {
    if (n + kAhead < codes.size()) numbers_.prefetch(kernels::mix(codes[n + kAhead]));
    Slot& slot = numbers_.insert(kernels::mix(codes[n]));
    if (slot.number == 0) {
      codes_.push_back(codes[n]);
      slot.number = codes_.size();
    }
    period.values[n] = slot.number - 1;
  }
  return true;
}

bool SlidingQuantiles::prepare() {
  if (codes_.empty()) return false;
  std::ranges::sort(codes_);
  std::vector<std::uint64_t> pages = codes_;
  if (options_.domain == Domain::kDecimal) {
    if (std::max(-decimal_of(codes_.front()), decimal_of(codes_.back())) >= 0x1p53) return false;
    Rounding(options_.digits).to_cells(pages);
  }
  const auto repeats =
      std::ranges::unique(pages, {}, [](auto cell) { return cell >> Pages::kBits; });
  if (codes_.size() > options_.exact_values &&
      pages.size() - repeats.size() > TreeShape::of(options_).max_pages)
    return false;

  std::vector<std::uint32_t> places(codes_.size());
  for (std::size_t place = 0; place < codes_.size(); ++place)
    places[numbers_.find(kernels::mix(codes_[place]))->number - 1] = place;
  for (Period& period : periods_) {
    for (std::uint32_t& value : period.values) value = places[value];
  }
  shift_ = static_cast<int>(std::bit_width(codes_.size()) / 2);
  counts_.resize(codes_.size());
  sums_.resize((codes_.size() >> shift_) + 1);
  return true;
}

void SlidingQuantiles::count(const Period& period, int sign) {
  std::int64_t* const counts = counts_.data();
  std::int64_t* const sums = sums_.data();
  std::size_t different = different_;
  std::int64_t total = total_;
  for (std::size_t n = 0; n < period.values.size(); ++n) {
    const std::uint32_t value = period.values[n];
    const std::int64_t weight = period.weights.empty() ? sign : sign * period.weights[n];
    different += int{counts[value] == 0} - int{counts[value] + weight == 0};
    counts[value] += weight;
    sums[value >> shift_] += weight;
    total += weight;
  }
  different_ = different;
  total_ = total;
}

void SlidingQuantiles::move_to(std::size_t begin, std::size_t end) {
  while (begin_ < std::min(begin, end_)) count(periods_[begin_++], -1);
  begin_ = begin;
  for (end_ = std::max(end_, begin); end_ < end; ++end_) count(periods_[end_], 1);
}

std::uint64_t SlidingQuantiles::code_at_rank(std::int64_t rank) const {
  std::size_t place = 0;
  for (; sums_[place] < rank; ++place) rank -= sums_[place];
  for (place <<= shift_; counts_[place] < rank; ++place) rank -= counts_[place];
  return codes_[place];
}

Bounded<Value> SlidingQuantiles::quantile(double q) const {
  const std::int64_t rank = std::max<std::int64_t>(1, share_of(q, total_));
  const std::uint64_t code = code_at_rank(rank);
  Bounded<std::uint64_t> found{code, code, code};
  if (!is_exact() && rank != 1 && rank != total_) {
    const Rounding rounding(options_.digits);
    const std::uint64_t cell = rounding.cell_of(code);
    found = rounding.codes_of({cell, cell, cell}, {code_at_rank(1), code_at_rank(total_)});
  }
  const Domain domain = options_.domain;
  return {value_of(domain, found.estimate), value_of(domain, found.lower),
          value_of(domain, found.upper)};
}

}  // namespace weir::sketch
