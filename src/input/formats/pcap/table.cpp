// A capture as a table with a row for each packet.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "input/formats/format.hpp"
#include "input/formats/pcap/capture.hpp"
#include "input/formats/pcap/headers.hpp"
#include "input/text/errors.hpp"
#include "input/values/ip_address.hpp"
#include "kernels/bits.hpp"

namespace weir::input::pcap {
namespace {

enum Field : std::size_t {
  kTime,
  kSource,
  kDestination,
  kProtocol,
  kSourcePort,
  kDestinationPort,
  kBytes,
  kFlags
};

using ByteNames = std::array<std::string, 256>;

const ByteNames& protocol_names() {
  static const ByteNames kNames = [] {
    ByteNames names;
    for (std::size_t n = 0; n < names.size(); ++n) names[n] = std::to_string(n);
    for (const auto& [number, name] : {std::pair{1, "icmp"},
                                       {2, "igmp"},
                                       {6, "tcp"},
                                       {17, "udp"},
                                       {47, "gre"},
                                       {50, "esp"},
                                       {58, "icmpv6"},
                                       {132, "sctp"}})
      names[number] = name;
    return names;
  }();
  return kNames;
}

const ByteNames& flag_names() {
  static const ByteNames kNames = [] {
    constexpr std::array kBits{"FIN", "SYN", "RST", "PSH", "ACK", "URG", "ECE", "CWR"};
    ByteNames names{"none"};
    for (std::size_t flags = 1; flags < names.size(); ++flags) {
      for (std::size_t bit = 0; bit < kBits.size(); ++bit) {
        if ((flags >> bit & 1) != 0)
          names[flags].append(names[flags].empty() ? "" : "+").append(kBits[bit]);
      }
    }
    return names;
  }();
  return kNames;
}

std::string_view address_text(std::string_view bytes, Arena& scratch) {
  if (bytes.empty()) return {};
  if (bytes.size() == 16) {
    const auto half = [&](int at) {
      return __builtin_bswap64(kernels::load<std::uint64_t>(&bytes[at]));
    };
    return scratch.copy(format_address({half(0), half(8)}));
  }
  // Each octet with its dot, and their length in the last byte: a flood is mostly this work.
  static constexpr auto kOctets = [] {
    std::array<std::array<char, 5>, 256> octets{};
    for (int n = 0; n < 256; ++n) {
      std::size_t size = 0;
      for (const int unit : {100, 10, 1}) {
        if (n >= unit || unit == 1) octets[n][size++] = static_cast<char>('0' + n / unit % 10);
      }
      octets[n][size] = '.';
      octets[n][4] = static_cast<char>(size + 1);
    }
    return octets;
  }();
  char* const start = scratch.allocate(16);
  char* out = start;
  for (const char byte : bytes) {
    const auto& octet = kOctets[static_cast<std::uint8_t>(byte)];
    std::memcpy(out, octet.data(), 4);
    out += octet[4];
  }
  return {start, out - 1};
}

std::optional<Timestamp> time_of(const Packet& packet) {
  if (!packet.has_time || packet.seconds < kFirstSecond || packet.seconds > kLastSecond) return {};
  const std::int64_t days = floor_divide(packet.seconds, kSecondsPerDay);
  const std::int64_t nanoseconds =
      (packet.seconds - days * kSecondsPerDay) * 1'000'000'000 + packet.nanoseconds;
  return Timestamp{days + nanoseconds / kNanosPerDay, nanoseconds % kNanosPerDay};
}

class PacketPiece final : public ColumnSource::Piece {
 public:
  PacketPiece(Packets packets, std::span<const std::size_t> chosen)
      : packets_(std::move(packets)), chosen_(chosen) {}

  [[nodiscard]] std::size_t size() const override { return packets_.all.size(); }

  void read(std::size_t n, std::size_t first, std::size_t rows, Column& column) override {
    const std::span<const Packet> packets = std::span(packets_.all).subspan(first, rows);
    const auto headers_of = [&](const Packet& packet) {
      const std::optional<Headers> headers = read_headers(packet.link, packet.bytes);
      if (!headers) [[unlikely]]
        refuse_link(packet.link, &packet - packets.data(), column);
      return headers.value_or(Headers());
    };
    const auto texts = [&](auto text) {
      std::string_view* out = column.make<std::string_view>(rows).data();
      for (const Packet& packet : packets) *out++ = text(headers_of(packet));
    };
    const auto values = [&]<class T>(T absent, auto value) {
      const std::span<T> out = column.make<T>(rows);
      for (std::size_t row = 0; row < rows; ++row) {
        const auto found = value(packets[row]);
        out[row] = found ? T(*found) : absent;
        if (!found) column.missing_flags(rows)[row] = 1;
      }
    };
    constexpr std::int64_t kZero = 0;
    switch (static_cast<Field>(chosen_[n])) {
      case kTime: return values(Timestamp(), time_of);
      case kSource:
        return texts([&](const Headers& of) { return address_text(of.source, column.scratch()); });
      case kDestination:
        return texts(
            [&](const Headers& of) { return address_text(of.destination, column.scratch()); });
      case kProtocol:
        return texts([&names = protocol_names()](const Headers& of) -> std::string_view {
          if (of.protocol) return names[*of.protocol];
          return of.is_arp ? "arp" : "";
        });
      case kSourcePort:
        return values(kZero, [&](const Packet& packet) { return headers_of(packet).source_port; });
      case kDestinationPort:
        return values(kZero,
                      [&](const Packet& packet) { return headers_of(packet).destination_port; });
      case kBytes:
        return values(kZero, [](const Packet& packet) { return std::optional(packet.wire_bytes); });
      case kFlags:
        return texts([&names = flag_names()](const Headers& of) {
          return of.tcp_flags ? names[*of.tcp_flags] : std::string_view();
        });
    }
  }

 private:
  static void refuse_link(std::uint16_t link, std::size_t row, Column& column) {
    column.spoil(row,
                 fmt::format("of a packet of link type {}, weir reads only the time and the "
                             "bytes; it knows Ethernet, Linux cooked, PPP, raw IP and loopback",
                             link));
  }

  Packets packets_;
  std::span<const std::size_t> chosen_;
};

class Table final : public ColumnSource {
 public:
  explicit Table(const Opening& opening)
      : raw_(opening.raw),
        capture_(opening.stream, opening.source.name()),
        is_wanted_(opening.source.range().value_or(ByteRange()).contains(0)) {}

  [[nodiscard]] std::vector<std::string> fields() const override {
    return {"time", "src", "dst", "protocol", "src_port", "dst_port", "bytes", "flags"};
  }
  [[nodiscard]] std::string_view row_name() const override { return "packet"; }
  [[nodiscard]] std::uint64_t bytes_read() const override { return raw_->bytes_read(); }

  void start(std::span<const std::size_t> chosen) override {
    chosen_.assign(chosen.begin(), chosen.end());
  }

  std::unique_ptr<Piece> next() override {
    Packets packets = is_wanted_ ? capture_.next() : Packets();
    if (packets.all.empty()) return nullptr;
    return std::make_unique<PacketPiece>(std::move(packets), chosen_);
  }

 private:
  std::shared_ptr<RawBytes> raw_;
  Capture capture_;
  /// A capture cannot be divided, as nothing marks where a packet starts.
  bool is_wanted_;
  std::vector<std::size_t> chosen_;
};

std::unique_ptr<ColumnSource> open_table(const Opening& opening) {
  return std::make_unique<Table>(opening);
}

}  // namespace
}  // namespace weir::input::pcap

namespace weir::input {

constinit const Format kPcap{.name = "pcap",
                             .extensions = ".pcap .pcapng",
                             .has_magic = pcap::has_magic,
                             .open = pcap::open_table};

}  // namespace weir::input
