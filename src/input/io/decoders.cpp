#include "input/io/decoders.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <isa-l/igzip_lib.h>
#include <zstd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>
#include <vector>

#include <bzlib.h>
#include <lz4frame.h>
#include <lzma.h>
#include <zstd_errors.h>
#include <bit>
#include "input/text/errors.hpp"
#include "kernels/bits.hpp"

namespace weir::input {
namespace {

using namespace std::string_view_literals;

/// The loop that all decoders share.
class Decoder : public ByteStream {
 public:
  Decoder(StreamPointer inner, std::string name)
      : name_(std::move(name)), inner_(std::move(inner)), buffer_(256 << 10) {}

  [[nodiscard]] bool is_ready() const final { return !starved_ || inner_->is_ready(); }

 protected:
  /// Takes from the front of `in` and fills the front of `out`, as far as it can.
  virtual void decode(std::span<char>& in, std::span<char>& out) = 0;
  /// Throws unless the input may end here.
  virtual void finish(std::span<const char> left) = 0;
  /// At the end, fills the front of `out` with what it has held back.
  virtual void flush(std::span<char>& /*out*/) {}

  [[noreturn]] void refuse(std::string_view why) const {
    throw InputError(fmt::format("{}: {}", name_, why));
  }

 private:
  std::size_t produce(std::span<char> out) final {
    // A character cannot be delivered in halves, so a tiny read goes through a spare buffer.
    if (out.size() < kLeastRoom && spare_.empty()) {
      std::string room(kLeastRoom, '\0');
      room.resize(produce(room));
      spare_ = std::move(room);
      if (spare_.empty()) return 0;
    }
    if (!spare_.empty()) {
      const std::size_t size = spare_.copy(out.data(), out.size());
      spare_.erase(0, size);
      return size;
    }

    std::span<char> room = out;
    while (room.size() >= kLeastRoom) {
      if (starved_ && room.size() < out.size() && !inner_->is_ready()) break;
      if (starved_ && !refill()) {
        if (room.size() != out.size()) break;
        finish(pending_);
        flush(room);
        break;
      }
      const std::size_t before = pending_.size() + room.size();
      decode(pending_, room);
      starved_ = pending_.size() + room.size() == before;
    }
    return out.size() - room.size();
  }

  bool refill() {
    const std::size_t kept = pending_.size();
    if (kept != 0) std::memmove(buffer_.data(), pending_.data(), kept);
    pending_ = std::span(buffer_).first(kept);
    pending_ = std::span(buffer_).first(kept + inner_->read(std::span(buffer_).subspan(kept)));
    return pending_.size() > kept;
  }

  static constexpr std::size_t kLeastRoom = 32;
  std::string name_;
  StreamPointer inner_;
  std::vector<char> buffer_;
  std::span<char> pending_;
  std::string spare_;
  bool starved_ = true;
};

class Gzip final : public Decoder {
 public:
  Gzip(StreamPointer inner, std::string name) : Decoder(std::move(inner), std::move(name)) {}

 private:
  void decode(std::span<char>& in, std::span<char>& out) override {
    if (!in_member_ && !start_member(in)) return;
    state_.next_in = reinterpret_cast<std::uint8_t*>(in.data());
    state_.avail_in = in.size();
    state_.next_out = reinterpret_cast<std::uint8_t*>(out.data());
    state_.avail_out = out.size();
    const int result = isal_inflate(&state_);
    if (result == ISAL_INCORRECT_CHECKSUM)
      refuse("the gzip data is damaged: its checksum is wrong");
    if (result != ISAL_DECOMP_OK) refuse("the gzip data is damaged");
    in = in.last(state_.avail_in);
    out = out.last(state_.avail_out);
    in_member_ = state_.block_state != ISAL_BLOCK_FINISH;
  }

  /// Reads a member's header (RFC 1952) once it is all there; ISA-L loses its place in a header
  /// that arrives in pieces.
  bool start_member(std::span<char>& in) {
    // Tape drives and some tools pad a file with zeros.
    while (!in.empty() && in[0] == 0) in = in.subspan(1);
    const std::string_view text(in.data(), in.size());
    if (!"\x1F\x8B\x08"sv.starts_with(text.substr(0, 3))) {
      refuse("the gzip data is damaged, or followed by something else");
    }
    std::size_t size = 10;
    if (text.size() < size + 2) return false;
    const auto byte = [&](std::size_t at) { return static_cast<std::uint8_t>(text[at]); };
    enum { kHeaderChecksum = 2, kExtra = 4, kName = 8, kComment = 16 };
    if ((byte(3) & kExtra) != 0) size += 2 + byte(10) + 256 * byte(11);
    for (const int field : {kName, kComment}) {
      if ((byte(3) & field) != 0) size = std::min(text.find('\0', size), text.size()) + 1;
    }
    if ((byte(3) & kHeaderChecksum) != 0) size += 2;
    if (size > text.size()) return false;
    is_bgzf_ = (byte(3) & kExtra) != 0 && text.substr(10, size - 10).starts_with("\6\0BC\2\0"sv);
    in = in.subspan(size);
    isal_inflate_init(&state_);
    state_.crc_flag = ISAL_GZIP_NO_HDR_VER;
    return in_member_ = true;
  }

  void finish(std::span<const char> left) override {
    if (in_member_ || !left.empty()) refuse("the gzip data is truncated");
    // bgzip writes many small members, and an empty one last so that a cut between two shows.
    if (is_bgzf_ && state_.total_out != 0) {
      refuse(
          "the BGZF data is truncated: it lacks its end-of-file block; to read what is there, pipe "
          "it through gzip -dc");
    }
  }

  inflate_state state_{};
  bool in_member_ = false;
  bool is_bgzf_ = false;
};

class Zstd final : public Decoder {
 public:
  Zstd(StreamPointer inner, std::string name, std::uint64_t memory)
      : Decoder(std::move(inner), std::move(name)), state_(ZSTD_createDCtx(), ZSTD_freeDCtx) {
    if (!state_) throw std::bad_alloc();
    constexpr int kUsualWindowBits = 27;
    const int most = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound;
    const int allowed = static_cast<int>(std::bit_width(memory)) - 1;
    ZSTD_DCtx_setParameter(state_.get(), ZSTD_d_windowLogMax,
                           std::clamp(allowed, kUsualWindowBits, most));
  }

 private:
  void decode(std::span<char>& in, std::span<char>& out) override {
    if (in.empty() && !in_frame_) return;
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const std::size_t result = ZSTD_decompressStream(state_.get(), &to, &from);
    if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge) {
      refuse(
          "the zstd data was made with a --long window that is larger than --memory; --memory 2G "
          "is enough for any");
    }
    if (ZSTD_isError(result) != 0) {
      refuse(fmt::format("the zstd data is damaged or cannot be read here ({}); try zstd -dc",
                         ZSTD_getErrorName(result)));
    }
    in = in.subspan(from.pos);
    out = out.subspan(to.pos);
    in_frame_ = result != 0;
  }

  void finish(std::span<const char> /*left*/) override {
    if (in_frame_) refuse("the zstd data is truncated");
  }

  std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> state_;
  bool in_frame_ = false;
};

class Xz final : public Decoder {
 public:
  Xz(StreamPointer inner, std::string name, std::uint64_t memory)
      : Decoder(std::move(inner), std::move(name)), memory_(std::max(memory, kUsualMemory)) {}
  ~Xz() override { lzma_end(&state_); }

 private:
  /// Enough for xz -9.
  static constexpr std::uint64_t kUsualMemory = 128 << 20;

  void decode(std::span<char>& in, std::span<char>& out) override {
    if (!in_member_) {
      // The format allows zeros between members.
      while (!in.empty() && in[0] == 0) in = in.subspan(1);
      if (in.empty()) return;
      if (lzma_stream_decoder(&state_, memory_, 0) != LZMA_OK) throw std::bad_alloc();
    }
    state_.next_in = reinterpret_cast<std::uint8_t*>(in.data());
    state_.avail_in = in.size();
    state_.next_out = reinterpret_cast<std::uint8_t*>(out.data());
    state_.avail_out = out.size();
    const lzma_ret result = lzma_code(&state_, LZMA_RUN);
    if (result == LZMA_MEM_ERROR) throw std::bad_alloc();
    if (result == LZMA_MEMLIMIT_ERROR)
      refuse("the xz data was made with a dictionary that is larger than --memory");
    if (result != LZMA_OK && result != LZMA_STREAM_END && result != LZMA_BUF_ERROR)
      refuse("the xz data is damaged, or followed by something else");
    in = in.last(state_.avail_in);
    out = out.last(state_.avail_out);
    in_member_ = result != LZMA_STREAM_END;
  }

  void finish(std::span<const char> /*left*/) override {
    if (in_member_) refuse("the xz data is truncated");
  }

  std::uint64_t memory_;
  lzma_stream state_{};
  bool in_member_ = false;
};

class Bzip2 final : public Decoder {
 public:
  using Decoder::Decoder;
  ~Bzip2() override { BZ2_bzDecompressEnd(&state_); }

  /// Its first four bytes are letters, so those of a block or of the end must follow.
  static bool has_magic(ByteStream& stream) {
    if (!stream.peek(4, true).starts_with("BZh")) return false;
    const std::string_view head = stream.peek(10, true).substr(0, 10);
    return head.size() > 4 && head[3] >= '1' && head[3] <= '9' &&
           ("1AY&SY"sv.starts_with(head.substr(4)) ||
            "\x17\x72\x45\x38\x50\x90"sv.starts_with(head.substr(4)));
  }

 private:
  void decode(std::span<char>& in, std::span<char>& out) override {
    if (!in_member_) {
      if (in.empty()) return;
      BZ2_bzDecompressEnd(&state_);
      if (BZ2_bzDecompressInit(&state_, 0, 0) != BZ_OK) throw std::bad_alloc();
    }
    state_.next_in = in.data();
    state_.avail_in = in.size();
    state_.next_out = out.data();
    state_.avail_out = out.size();
    const int result = BZ2_bzDecompress(&state_);
    if (result == BZ_MEM_ERROR) throw std::bad_alloc();
    if (result != BZ_OK && result != BZ_STREAM_END)
      refuse("the bzip2 data is damaged, or followed by something else");
    in = in.last(state_.avail_in);
    out = out.last(state_.avail_out);
    in_member_ = result != BZ_STREAM_END;
  }

  void finish(std::span<const char> /*left*/) override {
    if (in_member_) refuse("the bzip2 data is truncated");
  }

  bz_stream state_{};
  bool in_member_ = false;
};

class Lz4 final : public Decoder {
 public:
  Lz4(StreamPointer inner, std::string name) : Decoder(std::move(inner), std::move(name)) {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&state_, LZ4F_VERSION)) != 0)
      throw std::bad_alloc();
  }
  ~Lz4() override { LZ4F_freeDecompressionContext(state_); }

 private:
  void decode(std::span<char>& in, std::span<char>& out) override {
    if (in.empty() && !in_frame_) return;
    std::size_t taken = in.size();
    std::size_t given = out.size();
    const std::size_t result =
        LZ4F_decompress(state_, out.data(), &given, in.data(), &taken, nullptr);
    if (LZ4F_isError(result) != 0) refuse("the LZ4 data is damaged, or followed by something else");
    in = in.subspan(taken);
    out = out.subspan(given);
    in_frame_ = result != 0;
  }

  void finish(std::span<const char> /*left*/) override {
    if (in_frame_) refuse("the LZ4 data is truncated");
  }

  LZ4F_dctx* state_ = nullptr;
  bool in_frame_ = false;
};

class Transcoder final : public Decoder {
 public:
  Transcoder(StreamPointer inner, std::string name, std::string encoding)
      : Decoder(std::move(inner), std::move(name)),
        encoding_(std::move(encoding)),
        state_(iconv_open("UTF-8", encoding_.c_str())) {
    if (reinterpret_cast<std::intptr_t>(state_) == -1) {
      throw InvalidArgument(
          fmt::format("--encoding {} is not known; try cp1252, latin1 or utf-16le, or see iconv -l",
                      encoding_));
    }
  }
  ~Transcoder() override { iconv_close(state_); }

 private:
  void decode(std::span<char>& in, std::span<char>& out) override {
    if (in.empty()) return;
    char* from = in.data();
    char* to = out.data();
    std::size_t from_left = in.size();
    std::size_t to_left = out.size();
    const bool failed = iconv(state_, &from, &from_left, &to, &to_left) == std::size_t(-1);
    offset_ += in.size() - from_left;
    if (failed && errno == EILSEQ) {
      refuse(fmt::format("byte {} is not valid {}; name the right encoding with --encoding",
                         offset_ + 1, encoding_));
    }
    in = in.last(from_left);
    out = out.last(to_left);
  }

  void finish(std::span<const char> left) override {
    if (!left.empty())
      refuse(fmt::format("the text is truncated within a {} character", encoding_));
  }

  /// Some encodings hold a letter back to see if an accent follows.
  void flush(std::span<char>& out) override {
    char* to = out.data();
    std::size_t to_left = out.size();
    iconv(state_, nullptr, nullptr, &to, &to_left);
    out = out.last(to_left);
  }

  std::string encoding_;
  iconv_t state_;
  std::uint64_t offset_ = 0;
};

constexpr std::string_view kLz4Magic = "\x04\x22\x4D\x18";

/// The size of the skippable frames that a stream starts with, as far as it is worth looking.
std::size_t skippable_size(ByteStream& stream) {
  constexpr std::size_t kMost = 16 << 20;
  for (std::size_t size = 0;;) {
    const std::string_view head = stream.peek(size + 4, size == 0);
    if (head.size() < size + 4 || (head[size] & 0xF0) != 0x50 ||
        head.substr(size + 1, 3) != "\x2A\x4D\x18")
      return size;
    const std::string_view frame = stream.peek(size + 8).substr(size);
    if (frame.size() < 8) return size + 4;
    size += std::size_t{8} + kernels::load<std::uint32_t>(&frame[4]);
    if (size > kMost) return kMost;
  }
}

}  // namespace

StreamPointer decompressed(StreamPointer stream, const std::string& name, std::uint64_t memory) {
  const std::string head(stream->peek(4, true).substr(0, 4));
  if (head.starts_with("\x1F\x8B")) return std::make_shared<Gzip>(std::move(stream), name);
  // zstd and LZ4 have the same skippable frames, so the first other frame tells them apart.
  const std::size_t skipped = skippable_size(*stream);
  if (skipped != 0 && stream->peek(skipped + 4).substr(0, skipped + 4).ends_with(kLz4Magic))
    return std::make_shared<Lz4>(std::move(stream), name);
  if (skipped != 0 || head.starts_with("\x28\xB5\x2F\xFD"))
    return std::make_shared<Zstd>(std::move(stream), name, memory);
  if (head.starts_with("\xFD\x37zX")) return std::make_shared<Xz>(std::move(stream), name, memory);
  if (head == kLz4Magic) return std::make_shared<Lz4>(std::move(stream), name);
  if (Bzip2::has_magic(*stream)) return std::make_shared<Bzip2>(std::move(stream), name);
  return stream;
}

StreamPointer transcoded(StreamPointer stream, const std::string& name, std::string encoding) {
  std::ranges::transform(encoding, encoding.begin(), [](unsigned char c) { return toupper(c); });
  // A mark outranks the flag, so that one run can mix marked files with those of a code page.
  const std::string_view head = stream->peek(4, true);
  if (head.starts_with("\xEF\xBB\xBF")) return stream;
  if (head.starts_with("\xFF\xFE"))
    encoding = head.starts_with("\xFF\xFE\0\0"sv) ? "UTF-32LE" : "UTF-16LE";
  if (head.starts_with("\xFE\xFF")) encoding = "UTF-16BE";
  if (head.starts_with("\0\0\xFE\xFF"sv)) encoding = "UTF-32BE";
  // Python's spellings, which iconv lacks.
  if (encoding == "LATIN-1") encoding = "LATIN1";
  if (encoding == "MAC-ROMAN" || encoding == "MACROMAN") encoding = "MACINTOSH";
  if (encoding == "UTF-16-LE" || encoding == "UTF-16-BE") encoding.erase(6, 1);
  if (encoding.empty() || encoding == "UTF-8" || encoding == "UTF8" || encoding == "UTF-8-SIG") {
    return stream;
  }
  return std::make_shared<Transcoder>(std::move(stream), name, std::move(encoding));
}

}  // namespace weir::input
