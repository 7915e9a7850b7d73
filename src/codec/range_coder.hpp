// An adaptive binary arithmetic coder in 32-bit integers. docs/format.md defines it.
#pragma once

#include <cstdint>

#include "codec/bytes.hpp"

namespace weir::codec {

/// The Krichevsky-Trofimov estimate of a bit's probability from the bits seen so far.
class BitModel {
 public:
  /// The last value of [low, high] that stands for a one.
  [[nodiscard]] std::uint32_t split(std::uint32_t low, std::uint32_t high) const {
    return low + std::uint64_t{high - low} * (2 * ones_ + 1) / (2 * seen_ + 2);
  }
  void update(bool bit) {
    ones_ += bit;
    ++seen_;
  }

 private:
  std::uint32_t ones_ = 0;
  std::uint32_t seen_ = 0;
};

/// The interval that encoder and decoder narrow in step.
class Interval {
 protected:
  void narrow(bool bit, std::uint32_t split) { bit ? high_ = split : low_ = split + 1; }
  [[nodiscard]] bool top_byte_settled() const { return (low_ ^ high_) >> 24 == 0; }
  void shift() {
    low_ <<= 8;
    high_ = high_ << 8 | 0xFF;
  }

  std::uint32_t low_ = 0;
  std::uint32_t high_ = 0xFFFFFFFF;
};

class BitEncoder : Interval {
 public:
  explicit BitEncoder(Writer& out) : out_(out) {}

  /// Returns the bit, so that one routine can drive both encoding and decoding.
  bool code(BitModel& model, bool bit) {
    narrow(bit, model.split(low_, high_));
    model.update(bit);
    for (; top_byte_settled(); shift()) out_.byte(low_ >> 24);
    return bit;
  }

  /// The decoder reads zeros past the end, so one byte is enough to land inside the interval.
  void finish() { out_.byte(high_ >> 24); }

 private:
  Writer& out_;
};

class BitDecoder : Interval {
 public:
  explicit BitDecoder(ByteView bytes) : bytes_(bytes) {
    for (int i = 0; i < 4; ++i) pull();
  }

  bool code(BitModel& model, bool /*unknown*/) {
    const std::uint32_t split = model.split(low_, high_);
    const bool bit = value_ <= split;
    narrow(bit, split);
    model.update(bit);
    for (; top_byte_settled(); shift()) pull();
    return bit;
  }

  void finish() const {
    if (position_ != bytes_.size() + 3 || value_ != (high_ & 0xFF000000)) {
      damaged("its registers do not end where they should");
    }
  }

 private:
  void pull() {
    if (position_ >= bytes_.size() + 3) damaged("its registers end early");
    value_ = value_ << 8 | (position_ < bytes_.size() ? bytes_[position_] : 0);
    ++position_;
  }

  ByteView bytes_;
  std::size_t position_ = 0;
  std::uint32_t value_ = 0;
};

}  // namespace weir::codec
