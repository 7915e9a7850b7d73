#include "input/feed/fingerprint.hpp"

#include <algorithm>
#include <set>

#include "kernels/hash.hpp"

namespace weir::input {
namespace {

// Saved histories depend on all of these.
/// The head reaches this far past the first line, which may be a header that all files share.
constexpr std::size_t kHeadBytes = 1024;
constexpr std::size_t kLongestFirstLine = 64 << 10;
constexpr std::size_t kMarkBytes = 4096;
constexpr std::size_t kEndsOfWhole = 16 << 10;

std::string bytes_before(RawBytes& file, std::uint64_t offset, std::size_t most) {
  std::string bytes(std::min<std::uint64_t>(offset, most), '\0');
  file.read_at(offset - bytes.size(), bytes);
  return bytes;
}

}  // namespace

/// Counts the bytes of a stream, and keeps the last.
class Fingerprint::Watched final : public ByteStream {
 public:
  explicit Watched(StreamPointer stream) : stream_(std::move(stream)) {}

  [[nodiscard]] bool is_ready() const override { return stream_->is_ready(); }
  [[nodiscard]] Mark mark() const { return {size, kernels::hash_bytes(last)}; }

  std::uint64_t size = 0;
  std::string last;

 private:
  std::size_t produce(std::span<char> out) override {
    const std::size_t got = stream_->read(out);
    size += got;
    last.append(out.data() + got - std::min(got, kMarkBytes), out.data() + got);
    last.erase(0, last.size() - std::min(last.size(), kMarkBytes));
    return got;
  }

  StreamPointer stream_;
};

Mark mark_of_whole(RawBytes& file, std::uint64_t seed) {
  const std::uint64_t size = *file.size();
  const std::string ends = bytes_before(file, std::min(size, kEndsOfWhole), kEndsOfWhole) +
                           bytes_before(file, size, kEndsOfWhole);
  return {size, kernels::hash_bytes(ends, seed)};
}

Fingerprint::Fingerprint(std::shared_ptr<RawBytes> file, const std::string& name,
                         std::uint64_t seed, std::uint64_t memory)
    : file_(std::move(file)), stream_(decompressed(file_, name, memory)), seed_(seed) {
  // Every generation of a log that is truncated under its writer starts with a hole.
  std::string_view text = stream_->peek(kMarkBytes);
  for (; text.starts_with('\0'); text = stream_->peek(kLongestFirstLine)) {
    const std::size_t zeros = std::min(text.find_first_not_of('\0'), text.size());
    stream_->skip(zeros);
    hole_ += zeros;
  }
  if (text.find('\n') == text.npos) text = stream_->peek(kLongestFirstLine);
  const std::size_t size = std::min(text.find('\n'), kLongestFirstLine) + kHeadBytes;
  head_ = stream_->peek(size).substr(0, size);
}

Mark Fingerprint::start(std::uint64_t end) const {
  const std::string_view part = head().substr(0, end - std::min(end, hole_));
  return {hole_ + part.size(), kernels::hash_bytes(part, seed_)};
}

std::vector<KnownInputs::Pointer> Fingerprint::alike(const KnownInputs& known) const {
  auto inputs = known.starting(hole_, hole_ + head_.size(),
                               [this](std::uint64_t end) { return start(end).hash; });
  std::erase_if(inputs, [](const auto& input) { return input->ends.empty(); });
  return inputs;
}

void Fingerprint::read_through(std::span<const KnownInputs::Pointer> inputs) {
  std::set<std::uint64_t> offsets{UINT64_MAX};
  for (const KnownInputs::Pointer& input : inputs) {
    for (const Mark end : input->ends) offsets.insert(end.offset);
  }
  watch(stream_);
  watched_->size = hole_;
  watched_->last.assign(std::min<std::uint64_t>(hole_, kMarkBytes), '\0');
  std::vector<char> block(256 << 10);
  for (const std::uint64_t offset : offsets) {
    while (watched_->size < offset && watched_->read(std::span(block).first(std::min<std::uint64_t>(
                                          block.size(), offset - watched_->size))) != 0) {
    }
    marks_[watched_->size] = watched_->mark();
  }
}

StreamPointer Fingerprint::watch(StreamPointer stream) {
  return watched_ = std::make_shared<Watched>(std::move(stream));
}

std::uint64_t Fingerprint::size() const {
  return !is_compressed() ? *file_->size() : watched_ ? watched_->size : 0;
}

Mark Fingerprint::mark_at(std::uint64_t offset) const {
  if (!is_compressed())
    return {offset, kernels::hash_bytes(bytes_before(*file_, offset, kMarkBytes))};
  const auto found = marks_.find(offset);
  return found != marks_.end() ? found->second : watched_->mark();
}

}  // namespace weir::input
