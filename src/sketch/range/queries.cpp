#include "sketch/range/queries.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace weir::sketch {
namespace {

bool is_v6(const Value& value) {
  const auto* address = std::get_if<Address>(&value);
  return address != nullptr && !address->is_v4();
}

}  // namespace

RangeQueries::RangeQueries(const RangeState& counter) : counter_(counter), tree_(counter.tree()) {
  if (!counter.is_plain()) running_ = counter.running_totals();
  if (counter.is_rounded()) rounding_.emplace(counter.options().digits);
}

const RangeState::RunningTotals& RangeQueries::running() const {
  if (!running_) running_ = counter_.running_totals();
  return *running_;
}

std::uint64_t RangeQueries::cell_of(std::uint64_t code) const {
  return rounding_ ? rounding_->cell_of(code) : code;
}

std::uint64_t RangeQueries::code_of_cell(std::uint64_t cell) const {
  const Interval extent = counter_.extent();
  return rounding_ ? std::clamp(rounding_->code_of(cell), extent.first, extent.last) : cell;
}

Value RangeQueries::value_of_cell(std::uint64_t cell) const {
  return value_of(counter_.options().domain, code_of_cell(cell));
}

void RangeQueries::for_each_exact(
    const std::function<void(std::uint64_t, std::int64_t)>& use) const {
  std::int64_t before = 0;
  for (const auto [key, through] : running()) {
    const std::int64_t weight = through - std::exchange(before, through);
    if (weight == 0) continue;
    if (tree_ == nullptr) {
      use(key, weight);
      continue;
    }
    const Pages::Counters counters = tree_->pages().counters(key);
    for (std::size_t i = 0; i < Pages::kSize; ++i) {
      if (counters[i] != 0) use(key * Pages::kSize + i, counters[i]);
    }
  }
}

std::int64_t RangeQueries::weight_through(std::uint64_t node) const {
  const std::uint64_t key = tree_ != nullptr ? node >> Pages::kBits : node;
  const auto after = std::ranges::upper_bound(running(), key, {}, &Weighted::key);
  if (after == running().begin()) return 0;
  const Weighted& entry = *(after - 1);
  if (tree_ == nullptr || entry.key != key) return entry.weight;
  const auto beyond = tree_->pages().counters(key).subspan(node % Pages::kSize + 1);
  return entry.weight - std::reduce(beyond.begin(), beyond.end());
}

std::int64_t RangeQueries::weight_of_nodes(Interval nodes) const {
  if (nodes.empty()) return 0;
  return weight_through(nodes.last) - (nodes.first == 0 ? 0 : weight_through(nodes.first - 1));
}

RangeQueries::Division RangeQueries::divide(std::uint64_t node, std::size_t height,
                                            std::int64_t most, Interval cells) const {
  const Interval own = Interval::below(node, Level::kBits * height);
  if (cells.covers(own)) return {most, 0, 1};
  if (most == 0 || cells.within(own).empty()) return {0, most, 0};

  Level::Children children = tree_->levels()[height - 1].children(node);
  for (std::int64_t& child : children) child = std::min(child, most);
  // What the children have over their parent is noise, and is taken to fall on each alike.
  const std::int64_t excess = std::reduce(children.begin(), children.end()) - most;
  const double noise = static_cast<double>(std::max<std::int64_t>(excess, 0)) / Level::kFanOut;
  Division sum;
  double signal = 0;
  for (std::size_t i = 0; i < Level::kFanOut; ++i) {
    const Division part = divide(node * Level::kFanOut + i, height - 1, children[i], cells);
    const double likely = std::max(0.0, children[i] - noise);
    sum.most_inside += part.most_inside;
    sum.most_outside += part.most_outside;
    sum.share_inside += likely * part.share_inside;
    signal += likely;
  }
  return {std::min(sum.most_inside, most), std::min(sum.most_outside, most),
          signal > 0 ? sum.share_inside / signal : 0};
}

Count RangeQueries::part_of_node(std::uint64_t node, Interval cells) const {
  const std::int64_t weight = weight_of_nodes({node, node});
  const Division division = divide(node, counter_.levels(), weight, cells);
  const std::int64_t lower = weight - division.most_outside;
  // Overestimates that fall short of the whole betray a negative count behind a positive counter.
  if (lower > division.most_inside) throw_negative_count();
  const long double likely = std::round(static_cast<long double>(weight) * division.share_inside);
  return {static_cast<std::int64_t>(std::clamp<long double>(likely, lower, division.most_inside)),
          lower, division.most_inside};
}

Count RangeQueries::weight_of_cells(Interval cells) const {
  if (cells.empty()) return {};
  if (counter_.levels() == 0) {
    const std::int64_t weight = weight_of_nodes(cells);
    return {weight, weight, weight};
  }
  const Interval nodes{cells.first >> tree_->shift(), cells.last >> tree_->shift()};
  Count weight = part_of_node(nodes.first, cells);
  if (nodes.first != nodes.last) {
    const std::int64_t between = weight_of_nodes({nodes.first + 1, nodes.last - 1});
    return weight + Count{between, between, between} + part_of_node(nodes.last, cells);
  }
  // For one node of a level, Count-Min's own estimate is best.
  const std::uint64_t low_bits = cells.last - cells.first;
  if (std::has_single_bit(low_bits + 1) && std::countr_one(low_bits) % Level::kBits == 0 &&
      (cells.first & low_bits) == 0) {
    weight.estimate = weight.upper;
  }
  return weight;
}

Count RangeQueries::weight_of_codes(Interval codes) const {
  const Interval extent = counter_.extent();
  codes = codes.within(extent);
  if (codes.empty()) return {};
  // Nothing lies beyond the extent, so a range that reaches it may as well go on.
  const bool open_below = codes.first == extent.first;
  const bool open_above = codes.last == extent.last;
  const Interval ends{cell_of(codes.first), cell_of(codes.last)};
  const auto weigh = [&](bool without_first, bool without_last) {
    return weight_of_cells({open_below ? 0 : ends.first + (without_first ? 1 : 0),
                            open_above ? ~std::uint64_t{0} : ends.last - (without_last ? 1 : 0)});
  };
  Count weight = weigh(false, false);
  if (!rounding_) {
    if (ends.first == ends.last) weight.estimate = weight.upper;
    return weight;
  }
  // A cell at an end may hold values on both sides of it.
  weight.lower = weigh(!open_below && cell_of(codes.first - 1) == ends.first,
                       !open_above && cell_of(codes.last + 1) == ends.last)
                     .lower;
  const Count rounded =
      weigh(code_of_cell(ends.first) < codes.first, code_of_cell(ends.last) > codes.last);
  weight.estimate = std::min(std::max(rounded.estimate, weight.lower), weight.upper);
  return weight;
}

Count RangeQueries::sum(const Value& from, const Value& to) const {
  const Interval codes = codes_between(counter_.options().domain, from, to);
  if (!is_v6(from) || !is_v6(to) || !codes.covers(AddressCode::kV4)) return weight_of_codes(codes);
  return weight_of_codes({codes.first, AddressCode::kV4.first - 1}) +
         weight_of_codes({AddressCode::kV4.last + 1, codes.last});
}

Count RangeQueries::rank(const Value& value) const {
  return weight_of_codes(codes_up_to(counter_.options().domain, value));
}

Bounded<std::uint64_t> RangeQueries::code_at_rank(std::int64_t rank) const {
  if (tree_ == nullptr) {
    const std::optional<std::uint64_t> selected = counter_.select(rank);
    const std::uint64_t code =
        selected ? *selected
                 : std::ranges::lower_bound(running(), rank, {}, &Weighted::weight)->key;
    return {code, code, code};
  }
  const Interval extent = counter_.extent();
  if (!counter_.totals().has_deletes()) {
    if (rank == 1) return {extent.first, extent.first, extent.first};
    if (rank == counter_.totals().sum) return {extent.last, extent.last, extent.last};
  }
  const auto first_reaching = [&](Interval cells, std::int64_t Count::* part) {
    return first_where(
        cells, [&](std::uint64_t cell) { return weight_of_cells({0, cell}).*part >= rank; });
  };
  const std::uint64_t last = cell_of(extent.last);
  const std::uint64_t lower = first_reaching({cell_of(extent.first), last}, &Count::upper);
  const std::uint64_t upper = first_reaching({lower, last}, &Count::lower);
  const std::uint64_t estimate = first_reaching({lower, upper}, &Count::estimate);
  if (!rounding_) return {estimate, lower, upper};
  return rounding_->codes_of({estimate, lower, upper}, extent);
}

Bounded<Value> RangeQueries::quantile(double q) const {
  require_within("the quantile", q, 0, 1);
  const std::int64_t total = counter_.totals().sum;
  if (total == 0) throw InvalidArgument("a sketch that holds no weight has no quantiles");
  const auto [estimate, lower, upper] = code_at_rank(std::max<std::int64_t>(1, share_of(q, total)));
  const Domain domain = counter_.options().domain;
  return {value_of(domain, estimate), value_of(domain, lower), value_of(domain, upper)};
}

}  // namespace weir::sketch
