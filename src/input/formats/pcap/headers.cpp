#include "input/formats/pcap/headers.hpp"

#include <algorithm>

namespace weir::input::pcap {
namespace {

using Bytes = std::string_view;

enum EtherType {
  /// A smaller number is the length of an IEEE 802.3 frame, or Linux's mark for one.
  kLeastType = 0x0600,
  kIpv4 = 0x0800,
  kArp = 0x0806,
  kIpv6 = 0x86DD,
  kMpls = 0x8847,
  kMplsMulticast = 0x8848,
  kPppoe = 0x8864,
};
enum Protocol {
  kHopByHop = 0,
  kTcp = 6,
  kUdp = 17,
  kRouting = 43,
  kFragment = 44,
  kAuthentication = 51,
  kDestinationOptions = 60,
  kSctp = 132,
};

std::uint8_t byte_at(Bytes bytes, std::size_t at) { return bytes[at]; }
std::uint16_t word_at(Bytes bytes, std::size_t at) {
  return byte_at(bytes, at) << 8 | byte_at(bytes, at + 1);
}
Bytes after(Bytes bytes, std::size_t size) { return bytes.substr(std::min(size, bytes.size())); }
Bytes if_whole(Bytes bytes, std::size_t at, std::size_t size) {
  return bytes.size() >= at + size ? bytes.substr(at, size) : Bytes();
}

/// A later fragment has none of its protocol's header.
void read_payload(std::uint8_t protocol, Bytes bytes, bool is_later_fragment, Headers& headers) {
  // Authentication stands before the payload in both versions of IP, and the rest in IPv6 alone.
  const bool is_ipv6 = headers.source.size() == 16;
  const auto is_extension = [&] {
    return protocol == kAuthentication ||
           (is_ipv6 && (protocol == kHopByHop || protocol == kRouting || protocol == kFragment ||
                        protocol == kDestinationOptions));
  };
  while (is_extension()) {
    if (is_later_fragment || bytes.size() < 8) return;
    const std::size_t length = byte_at(bytes, 1);
    const std::size_t size = protocol == kFragment         ? 8
                             : protocol == kAuthentication ? 4 * (length + 2)
                                                           : 8 * (length + 1);
    is_later_fragment = protocol == kFragment && word_at(bytes, 2) >> 3 != 0;
    protocol = byte_at(bytes, 0);
    bytes = after(bytes, size);
  }
  headers.protocol = protocol;
  if (is_later_fragment || bytes.size() < 4) return;
  if (protocol == kTcp || protocol == kUdp || protocol == kSctp) {
    headers.source_port = word_at(bytes, 0);
    headers.destination_port = word_at(bytes, 2);
  }
  if (protocol == kTcp && bytes.size() >= 14) headers.tcp_flags = byte_at(bytes, 13);
}

// In both, a length of 0 is that of a packet which the network card was still to divide.

void read_ipv4(Bytes bytes, Headers& headers) {
  const std::size_t size = 4 * (byte_at(bytes, 0) & 15);
  if (size < 20 || bytes.size() < 10) return;
  const std::size_t length = word_at(bytes, 2);
  if (length != 0 && length < size) return;
  if (length != 0) bytes = bytes.substr(0, length);
  headers.source = if_whole(bytes, 12, 4);
  headers.destination = if_whole(bytes, 16, 4);
  read_payload(byte_at(bytes, 9), after(bytes, size), (word_at(bytes, 6) & 0x1FFF) != 0, headers);
}

void read_ipv6(Bytes bytes, Headers& headers) {
  constexpr std::size_t kSize = 40;
  headers.source = if_whole(bytes, 8, 16);
  headers.destination = if_whole(bytes, 24, 16);
  if (headers.source.empty()) return;
  if (const std::size_t length = word_at(bytes, 4)) bytes = bytes.substr(0, kSize + length);
  read_payload(byte_at(bytes, 6), after(bytes, kSize), false, headers);
}

void read_ip(Bytes bytes, Headers& headers) {
  const int version = bytes.empty() ? 0 : byte_at(bytes, 0) >> 4;
  if (version == 4) read_ipv4(bytes, headers);
  if (version == 6) read_ipv6(bytes, headers);
}

/// Nothing names what follows the last label: IP shows itself by its version.
void read_mpls(Bytes bytes, Headers& headers) {
  while (bytes.size() >= 4 && (byte_at(bytes, 2) & 1) == 0) bytes.remove_prefix(4);
  read_ip(after(bytes, 4), headers);
}

/// The number of the protocol may be cut to one byte.
void read_ppp(Bytes bytes, Headers& headers) {
  if (bytes.starts_with("\xFF\x03")) bytes.remove_prefix(2);
  if (bytes.size() < 2) return;
  const bool is_short = (byte_at(bytes, 0) & 1) != 0;
  const int protocol = is_short ? byte_at(bytes, 0) : word_at(bytes, 0);
  bytes.remove_prefix(is_short ? 1 : 2);
  if (protocol == 0x21 || protocol == 0x57) read_ip(bytes, headers);
  if (protocol == 0x281 || protocol == 0x283) read_mpls(bytes, headers);
}

/// LLC and SNAP, with an organisation whose protocols are EtherTypes.
bool has_snap_header(Bytes bytes) {
  return bytes.size() >= 8 && bytes.starts_with(Bytes("\xAA\xAA\x03\0\0", 5)) &&
         (byte_at(bytes, 5) == 0 || byte_at(bytes, 5) == 0xF8);
}

/// A frame whose header has this size, and an EtherType at that place.
void read_frame(Bytes bytes, std::size_t size, std::size_t type_at, Headers& headers) {
  if (bytes.size() < size) return;
  std::uint16_t type = word_at(bytes, type_at);
  bytes.remove_prefix(size);
  const auto is_vlan_tag = [&] { return type == 0x8100 || type == 0x88A8 || type == 0x9100; };
  while (is_vlan_tag() ? bytes.size() >= 4 : type < kLeastType && has_snap_header(bytes)) {
    const std::size_t tag = is_vlan_tag() ? 4 : 8;
    type = word_at(bytes, tag - 2);
    bytes.remove_prefix(tag);
  }
  headers.is_arp = type == kArp;
  if (type == kIpv4 || type == kIpv6) return read_ip(bytes, headers);
  if (type == kMpls || type == kMplsMulticast) read_mpls(bytes, headers);
  if (type == kPppoe) read_ppp(after(bytes, 6), headers);
}

/// The family of addresses is in either byte order, and systems number IPv6 differently.
void read_loopback(Bytes bytes, Headers& headers) {
  if (bytes.size() < 4) return;
  const int family = byte_at(bytes, 0) | byte_at(bytes, 3);
  if (family == 2 || family == 24 || family == 28 || family == 30)
    read_ip(bytes.substr(4), headers);
}

}  // namespace

std::optional<Headers> read_headers(std::uint16_t link, std::string_view packet) {
  enum Link {
    kNull = 0,
    kEthernet = 1,
    kPpp = 9,
    kOldRaw = 12,
    kSerialPpp = 50,
    kBarePppoe = 51,
    kRaw = 101,
    kLoop = 108,
    kCooked = 113,
    kRawIpv4 = 228,
    kRawIpv6 = 229,
    kCooked2 = 276,
  };
  std::optional<Headers> headers(std::in_place);
  switch (link) {
    case kEthernet: read_frame(packet, 14, 12, *headers); break;
    case kCooked: read_frame(packet, 16, 14, *headers); break;
    case kCooked2: read_frame(packet, 20, 0, *headers); break;
    case kPpp:
    case kSerialPpp: read_ppp(packet, *headers); break;
    case kBarePppoe: read_ppp(after(packet, 6), *headers); break;
    case kNull:
    case kLoop: read_loopback(packet, *headers); break;
    case kOldRaw:
    case kRaw:
    case kRawIpv4:
    case kRawIpv6: read_ip(packet, *headers); break;
    default: headers.reset();
  }
  return headers;
}

}  // namespace weir::input::pcap
