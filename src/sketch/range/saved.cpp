// A RangeState to bytes and back; docs/format.md has the layout.
#include <bit>
#include <utility>

#include "sketch/range/state.hpp"

namespace weir::sketch {
namespace {

enum RangeForm : std::uint8_t { kValues, kTree };

}  // namespace

RangeState RangeState::read_options(codec::Reader& in, const codec::Envelope& envelope) {
  const RangeSketch::Options options{.domain = static_cast<Domain>(in.byte()),
                                     .digits = in.byte(),
                                     .epsilon = std::bit_cast<double>(in.fixed64()),
                                     .delta = std::bit_cast<double>(in.fixed64()),
                                     .exact_values = in.varint(),
                                     .seed = envelope.seed,
                                     .recipe = envelope.recipe};
  try {
    RangeState counter(options);
    if (counter.options() == options) return counter;
  } catch (const InvalidArgument& error) {
    const std::string_view cause = error.what();
    codec::damaged(cause.substr(0, cause.find(';')));
  }
  codec::damaged("it has digits but no decimals");
}

codec::Bytes RangeState::to_bytes() const {
  codec::Writer out;
  out.byte(static_cast<std::uint8_t>(options_.domain));
  out.byte(options_.digits);
  out.fixed64(std::bit_cast<std::uint64_t>(options_.epsilon));
  out.fixed64(std::bit_cast<std::uint64_t>(options_.delta));
  out.varint(options_.exact_values);
  totals_.write(out);
  out.varint(tree_ ? kTree : kValues);
  if (tree_) {
    out.fixed64(extent_.first);
    out.fixed64(extent_.last);
    tree()->write(out);
  } else {
    const std::vector<Weighted> held = sorted_values();
    out.varint(held.size());
    std::uint64_t previous = 0;
    for (const auto [code, count] : held) {
      out.varint(code - std::exchange(previous, code));
      out.signed_varint(count);
    }
  }
  return codec::seal({codec::Kind::kRangeSketch, options_.seed, options_.recipe, out.view()});
}

void RangeState::read_values(codec::Reader& in) {
  std::vector<Weighted> held(in.count(2));
  if (held.size() > options_.exact_values) codec::damaged("too many values for its size");
  CounterCheck check;
  std::uint64_t code = 0;
  for (std::size_t i = 0; i < held.size(); ++i) {
    code += in.varint(i == 0 ? 0 : 1, ~code, "a value");
    if (!is_code(options_.domain, code)) codec::damaged("a value is outside its domain");
    held[i] = {code, check.read(in)};
  }
  check.require(totals_);
  add_values(held, 1);
}

void RangeState::read_tree(codec::Reader& in) {
  extent_ = {in.fixed64(), in.fixed64()};
  if (extent_.empty() || !is_code(options_.domain, extent_.first) ||
      !is_code(options_.domain, extent_.last)) {
    codec::damaged("its least and greatest value are impossible");
  }
  Interval cells = extent_;
  if (options_.domain == Domain::kDecimal) {
    const Rounding rounding(options_.digits);
    cells = {rounding.cell_of(cells.first), rounding.cell_of(cells.last)};
  }
  tree_.emplace(RangeTree::read(in, TreeShape::of(options_), totals_, cells));
}

RangeState RangeState::from_bytes(codec::ByteView bytes) {
  const codec::Envelope envelope = codec::unseal(bytes, codec::Kind::kRangeSketch);
  codec::Reader in(envelope.payload);
  RangeState result = read_options(in, envelope);
  result.totals_ = Totals::read(in);
  in.varint(kValues, kTree, "the form") == kTree ? result.read_tree(in) : result.read_values(in);
  in.finish();
  return result;
}

}  // namespace weir::sketch
