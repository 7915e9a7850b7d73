// IP addresses and networks, as a RangeSketch counts them.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

namespace weir {

namespace sketch {
struct AddressCode;
}

/// An IPv4 address, or the first 64 bits of an IPv6 address. IPv4 sorts after ::1 and before every
/// IPv6 address that can be routed: it takes the place of the unassigned block 0:ffff::/32.
class Address {
 public:
  /// 0.0.0.0.
  constexpr Address() = default;
  static constexpr Address v4(std::uint32_t bits) { return Address(kV4Block | bits); }
  /// ::ffff:a.b.c.d is the IPv4 address a.b.c.d. Throws InvalidArgument within 0:ffff::/32.
  static Address v6(std::uint64_t first_half, std::uint64_t second_half = 0);
  /// Throws InvalidArgument.
  static Address parse(std::string_view text);

  [[nodiscard]] constexpr bool is_v4() const { return position_ >> 32 == kV4Block >> 32; }
  /// The 32 bits of an IPv4 address, or the 64 kept of an IPv6 address.
  [[nodiscard]] constexpr std::uint64_t bits() const {
    return is_v4() ? position_ - kV4Block : position_;
  }
  [[nodiscard]] std::string to_string() const;

  friend constexpr auto operator<=>(Address, Address) = default;

 private:
  friend struct sketch::AddressCode;
  static constexpr std::uint64_t kV4Block = std::uint64_t{0xFFFF} << 32;
  explicit constexpr Address(std::uint64_t position) : position_(position) {}
  std::uint64_t position_ = kV4Block;
};

/// The addresses that share their first `length` bits.
class Network {
 public:
  /// Bits past the prefix are dropped. Throws InvalidArgument beyond /32 or, for IPv6, /64.
  Network(Address address, int length);
  /// "10.1.0.0/16" or "2001:db8::/32". Throws InvalidArgument.
  static Network parse(std::string_view text);

  [[nodiscard]] Address first() const { return first_; }
  [[nodiscard]] Address last() const;
  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] std::string to_string() const;

  friend auto operator<=>(const Network&, const Network&) = default;

 private:
  Address first_;
  int length_;
};

}  // namespace weir
