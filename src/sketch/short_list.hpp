// The small form of every sketch: what was added to it, as it came, in a list of words.
//
// Most of a million groups have a few records each. A sketch apiece would take several blocks of
// the heap, and each key several cache misses. A list is fed to a sketch when it grows long.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>

#include "base/pool.hpp"
#include "weir/key.hpp"

namespace weir::sketch {

/// Sixteen zero bytes are an empty list. Its memory belongs to the pool that it is given: a
/// base::Pool or a base::HeapPool.
class ShortList {
 public:
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<const std::uint64_t> words() const {
    return {spare_ == 0 ? &only_ : many_, size_};
  }

  [[nodiscard]] std::size_t memory_bytes() const {
    return spare_ == 0 ? 0 : (spare_ + std::size_t{1}) * sizeof(std::uint64_t);
  }

  /// In the same sixteen bytes, the address of what took a list's place. It is then no list.
  static ShortList replaced_by(void* other) {
    ShortList list;
    list.other_ = other;
    list.spare_ = kReplaced;
    return list;
  }
  [[nodiscard]] void* replacement() const { return spare_ == kReplaced ? other_ : nullptr; }

  /// Makes it longer by some words, for the caller to fill.
  std::uint64_t* extend(std::size_t count, auto& pool) {
    if (size_ + count > spare_ + std::size_t{1}) [[unlikely]]
      grow(size_ + count, pool);
    return (spare_ == 0 ? &only_ : many_) + std::exchange(size_, size_ + count);
  }
  void append(std::span<const std::uint64_t> more, auto& pool) {
    std::uint64_t* out = extend(more.size(), pool);
    for (const std::uint64_t word : more) *out++ = word;
  }
  /// For a list that is a set, of hashes.
  void insert(std::uint64_t word, auto& pool) {
    bool is_known = false;
    for (const std::uint64_t known : words()) is_known |= known == word;
    if (!is_known) *extend(1, pool) = word;
  }

  /// Empties it and keeps its room.
  void rewind() { size_ = 0; }
  void clear(auto& pool) {
    if (spare_ != 0) pool.give_back(many_, memory_bytes());
    *this = {};
  }

 private:
  static constexpr std::uint32_t kReplaced = ~std::uint32_t{0};

  [[gnu::noinline]] void grow(std::size_t size, auto& pool) {
    const std::size_t room = pool.room_for(size);
    auto* const larger = static_cast<std::uint64_t*>(pool.take(room * sizeof(std::uint64_t)));
    std::ranges::copy(words(), larger);
    if (spare_ != 0) pool.give_back(many_, memory_bytes());
    many_ = larger;
    spare_ = room - 1;
  }

  union {
    std::uint64_t only_ = 0;
    std::uint64_t* many_;
    void* other_;
  };
  std::uint32_t size_ = 0;
  /// The room that it has beyond one word.
  std::uint32_t spare_ = 0;
};

/// An item of a list whose sketch needs more than a hash or an ordinal. It is a word that says what
/// follows, then the weight, the code and the key, each only if it has one.
struct ListItem {
  void append_to(ShortList& list, auto& pool) const {
    const std::string_view text = key.text();
    const bool is_number = key.type() != Key::Type::kText;
    const std::size_t key_words = is_number ? 1 : (text.size() + 7) / 8;
    std::uint64_t* out = list.extend(1 + int{weight != 1} + int{code != 0} + key_words, pool);
    *out++ = std::uint64_t{text.size()} << 32 | decimals << 16 | int{weight != 1} << 9 |
             int{code != 0} << 8 | static_cast<int>(key.type());
    if (weight != 1) *out++ = weight;
    if (code != 0) *out++ = code;
    if (is_number) *out = key.bits();
    if (!text.empty()) std::memcpy(out, text.data(), text.size());
  }

  /// Reads the item at `in`, and moves that past it. A text points into the list.
  static ListItem read(const std::uint64_t*& in) {
    const std::uint64_t head = *in++;
    ListItem item{.decimals = static_cast<int>(head >> 16 & 0xFF)};
    if ((head >> 9 & 1) != 0) item.weight = static_cast<std::int64_t>(*in++);
    if ((head >> 8 & 1) != 0) item.code = *in++;
    if (const auto type = static_cast<Key::Type>(head & 0xFF); type == Key::Type::kText) {
      item.key = std::string_view(reinterpret_cast<const char*>(in), head >> 32);
      in += ((head >> 32) + 7) / 8;
    } else {
      const std::uint64_t bits = *in++;
      item.key = type == Key::Type::kUnsigned   ? Key(bits)
                 : type == Key::Type::kNegative ? Key(static_cast<std::int64_t>(bits))
                                                : Key(std::bit_cast<double>(bits));
    }
    return item;
  }

  Key key{std::string_view()};
  std::uint64_t code = 0;
  /// Times 10^decimals.
  std::int64_t weight = 1;
  int decimals = 0;
};

}  // namespace weir::sketch
