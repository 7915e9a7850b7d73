#include "sketch/sample/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace weir::sketch {
namespace {

double sampled_share(std::uint64_t last) { return (static_cast<double>(last) + 1) / 0x1p64; }

/// The least size of a part for which `count` in the sample is no more than so many deviations too
/// high. It goes by the binomial's likelihood, as the far tail of a small count is not normal.
double least_size(double count, double share, double deviations) {
  double low = count;
  double high = count / share;
  while (high - low > 0.5 + 1e-9 * high) {
    const double size = (low + high) / 2;
    const double surprise = count * std::log(count / (size * share)) +
                            (size - count) * (std::log1p(-count / size) - std::log1p(-share));
    (2 * surprise > deviations * deviations ? low : high) = size;
  }
  return std::floor(low);
}

/// How often each label is in a sample.
struct Labels {
  struct Tally {
    std::uint64_t hash;
    std::uint32_t count;
    std::uint32_t item;
  };

  Labels(const SampleState& sample, const SampleState::Kept& kept) : last(kept.last) {
    HashTable<Tally> table;
    for (std::size_t n = 0; n < kept.items.size(); ++n) {
      Tally& tally = table.insert(kernels::hash_bytes(sample.label_of(kept.items[n])));
      ++tally.count;
      tally.item = n;
    }
    tallies = std::exchange(table, {}).slots();
    for (const Tally& tally : tallies) ++with_count[tally.count];
  }

  /// The fewer labels have as high a count, the likelier it is that chance has raised it.
  [[nodiscard]] Estimate keys_of(std::size_t count, double confidence) const {
    Estimate keys = scale_up(count, last, normal_deviations(confidence));
    std::size_t rank = 0;
    for (auto each = with_count.lower_bound(count); each != with_count.end(); ++each)
      rank += each->second;
    // A label that is in the sample once stands for others like it, which are not.
    const double share = sampled_share(last);
    const double unseen = (with_count.contains(1) ? with_count.at(1) : 0) * (1 / share - 1);
    const double all = static_cast<double>(tallies.size()) + unseen;
    if (last != SampleState::kNoCut && static_cast<double>(rank) < all)
      keys.lower = std::min(keys.lower,
                            least_size(count, share, deviations_of_chosen(confidence, rank, all)));
    return keys;
  }

  std::uint64_t last;
  std::vector<Tally> tallies;
  std::map<std::size_t, std::size_t> with_count;
};

/// Wilson's interval for a share of a sample, which narrows as the sample becomes the whole.
Estimate share_within(double part, double whole, std::uint64_t last, double deviations) {
  if (whole == 0) return {1, 1, 1};
  const double share = part / whole;
  const double spread = deviations * deviations * (1 - sampled_share(last)) / whole;
  const double reach = std::sqrt(spread * share * (1 - share) + spread * spread / 4);
  return {share, std::clamp((share + spread / 2 - reach) / (1 + spread), 0.0, share),
          std::clamp((share + spread / 2 + reach) / (1 + spread), share, 1.0)};
}

}  // namespace

Estimate scale_up(std::size_t sampled, std::uint64_t last, double deviations) {
  const auto count = static_cast<double>(sampled);
  if (last == SampleState::kNoCut) return {count, count, count};
  // The sizes n from whose binomial mean, n * share, the count is that many deviations away.
  const double share = sampled_share(last);
  const double spread = deviations * deviations * (1 - share);
  const double reach = std::sqrt(spread * count + spread * spread / 4);
  const double estimate = count / share;
  const double lower = std::max(count, std::round((count + spread / 2 - reach) / share));
  return {estimate, std::min(lower, std::floor(estimate)),
          std::max(std::round((count + spread / 2 + reach) / share), std::ceil(estimate))};
}

Estimate estimate_of(const SampleState& sample, double confidence) {
  const SampleState::Kept kept = sample.kept();
  return scale_up(kept.items.size(), kept.last, normal_deviations(confidence));
}

Estimate estimate_for(const SampleState& sample, const Key& label, double confidence) {
  const SampleState::Kept kept = sample.kept();
  const std::string text = label_text(label);
  const auto has_label = [&](const SampleState::Item& item) {
    return sample.has_labels() && label.type() != Key::Type::kMissing &&
           sample.label_of(item) == text;
  };
  const std::size_t count = std::ranges::count_if(kept.items, has_label);
  if (count == 0 || sample.is_exact())
    return scale_up(count, kept.last, normal_deviations(confidence));
  return Labels(sample, kept).keys_of(count, confidence);
}

std::vector<DistinctSample::Row> top_labels(const SampleState& sample, std::size_t k,
                                            double confidence) {
  require_fraction("confidence", confidence);
  const SampleState::Kept kept = sample.kept();
  if (!sample.has_labels() && !kept.items.empty())
    throw InvalidArgument("the keys of this sample have no labels to rank");
  Labels labels(sample, kept);
  using Tally = Labels::Tally;
  std::vector<Tally>& tallies = labels.tallies;
  const auto label = [&](const Tally& tally) { return sample.label_of(kept.items[tally.item]); };
  k = std::min(k, tallies.size());
  std::ranges::partial_sort(tallies, tallies.begin() + k, [&](const Tally& a, const Tally& b) {
    return a.count != b.count ? a.count > b.count : label(a) < label(b);
  });
  std::vector<DistinctSample::Row> rows;
  for (std::size_t n = 0; n < k; ++n) {
    const bool is_tied = n != 0 && tallies[n].count == tallies[n - 1].count;
    rows.push_back({std::string(label(tallies[n])),
                    is_tied ? rows.back().keys : labels.keys_of(tallies[n].count, confidence)});
  }
  return rows;
}

Overlap overlap_of(const SampleState& a, const SampleState& b, double confidence) {
  struct Member {
    std::uint64_t hash;
  };
  a.require_alike(b);
  const double deviations = normal_deviations(confidence);
  const SampleState::Kept ours = a.kept();
  const SampleState::Kept theirs = b.kept();
  const std::uint64_t last = std::min(ours.last, theirs.last);
  HashTable<Member> in_a;
  for (const SampleState::Item& item : ours.items) {
    if (item.hash <= last) in_a.insert(item.hash);
  }
  std::size_t both = 0;
  std::size_t only_b = 0;
  for (const SampleState::Item& item : theirs.items) {
    if (item.hash <= last) ++(in_a.find(item.hash) != nullptr ? both : only_b);
  }
  // No part is larger than a set that holds it and is known exactly.
  const auto size_if_exact = [](const SampleState::Kept& set) {
    return set.last == SampleState::kNoCut ? static_cast<double>(set.items.size()) : HUGE_VAL;
  };
  const auto part = [&](std::size_t sampled, double most) {
    const auto [estimate, lower, upper] = scale_up(sampled, last, deviations);
    return Estimate{std::min(estimate, most), std::min(lower, most), std::min(upper, most)};
  };
  return {.a = scale_up(ours.items.size(), ours.last, deviations),
          .b = scale_up(theirs.items.size(), theirs.last, deviations),
          .either = part(in_a.size() + only_b, HUGE_VAL),
          .both = part(both, std::min(size_if_exact(ours), size_if_exact(theirs))),
          .only_a = part(in_a.size() - both, size_if_exact(ours)),
          .only_b = part(only_b, size_if_exact(theirs)),
          .jaccard = share_within(both, in_a.size() + only_b, last, deviations)};
}

}  // namespace weir::sketch
