#include "codec/registers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "codec/entropy_coder.hpp"

namespace weir::codec {
namespace {

/// Probabilities are fractions of this.
constexpr std::uint64_t kCertain = std::uint64_t{1} << 31;

/// The lowest rank that an eighth of the registers do not exceed, and how many do not. Registers
/// are alike and their distribution has one parameter, so this one point fixes all of it.
struct Anchor {
  int rank = 0;
  std::uint64_t registers = 0;
  bool operator==(const Anchor&) const = default;
};

Anchor anchor_of(ByteView registers, RegisterShape shape) {
  const auto count_up_to = [&](int rank) -> std::uint64_t {
    const std::uint8_t most = shape.history ? 4 * rank + 3 : rank;
    std::uint32_t count = 0;
    for (const std::uint8_t value : registers) count += value <= most;
    return count;
  };
  std::uint8_t least = 255;
  for (const std::uint8_t value : registers) least = std::min(least, value);
  for (int rank = shape.history ? least >> 2 : least;; ++rank) {
    const std::uint64_t count = count_up_to(rank);
    if (count >= registers.size() / 8) return {rank, count};
  }
}

std::uint64_t whole_square_root(std::uint64_t square) {
  auto root = static_cast<std::uint64_t>(std::sqrt(static_cast<double>(square))) + 1;
  while (root * root > square) --root;
  return root;
}

/// With n keys to a register, it has no rank above r with probability exp(-n / 2^r), which is also
/// the probability that it has not seen r itself. A step down in rank squares that.
std::array<std::uint64_t, 64> chances_up_to(Anchor anchor, std::size_t registers, int max_rank) {
  std::array<std::uint64_t, 64> chance{};
  chance[anchor.rank] = anchor.registers * kCertain / registers;
  for (int rank = anchor.rank; rank > 0; --rank) {
    chance[rank - 1] = chance[rank] * chance[rank] / kCertain;
  }
  for (int rank = anchor.rank + 1; rank < max_rank; ++rank) {
    chance[rank] = whole_square_root(chance[rank - 1] * kCertain);
  }
  chance[max_rank] = kCertain;
  return chance;
}

Frequencies frequencies_of(Anchor anchor, std::size_t registers, RegisterShape shape) {
  constexpr std::uint32_t kTotal = 1 << kFrequencyBits;
  const auto up_to = chances_up_to(anchor, registers, shape.max_rank);
  Frequencies frequencies{};
  for (int value = 0; value < (shape.max_rank + 1) * (shape.history ? 4 : 1); ++value) {
    const int rank = shape.history ? value >> 2 : value;
    std::uint64_t chance = up_to[rank] - (rank > 0 ? up_to[rank - 1] : 0);
    bool possible = true;
    for (int below = 1; shape.history && below <= 2; ++below) {
      const bool seen = (value & (4 >> below)) != 0;
      if (rank > below) {
        const std::uint64_t unseen = up_to[rank - below];
        chance = chance * (seen ? kCertain - unseen : unseen) / kCertain;
      } else if (seen) {
        possible = false;
      }
    }
    if (possible) frequencies[value] = 1 + chance * (kTotal - frequencies.size()) / kCertain;
  }
  const std::uint32_t spare = kTotal - std::reduce(frequencies.begin(), frequencies.end());
  *std::ranges::max_element(frequencies) += spare;
  return frequencies;
}

}  // namespace

void encode_registers(std::span<const std::uint8_t> registers, RegisterShape shape, Writer& out) {
  const Anchor anchor = anchor_of(registers, shape);
  out.varint(anchor.rank);
  out.varint(anchor.registers);
  encode_symbols(registers, frequencies_of(anchor, registers.size(), shape), out);
}

void decode_registers(Reader& in, RegisterShape shape, std::span<std::uint8_t> registers) {
  const Anchor anchor{
      .rank = static_cast<int>(in.varint(0, shape.max_rank, "the anchor rank")),
      .registers = in.varint(registers.size() / 8, registers.size(), "the anchor count")};
  decode_symbols(in, frequencies_of(anchor, registers.size(), shape), registers);
  if (anchor_of(registers, shape) != anchor) damaged("its registers do not fit their anchor");
}

}  // namespace weir::codec
