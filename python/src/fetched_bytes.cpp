#include "fetched_bytes.hpp"

#include "objects.hpp"

namespace weir::python {
namespace {

class FetchedBytes final : public input::ByteSource {
 public:
  FetchedBytes(nb::handle source, Job& job) : source_(nb::borrow(source)), job_(job) {
    if (!source.attr("size").is_none()) size_ = nb::cast<std::uint64_t>(source.attr("size"));
  }
  ~FetchedBytes() override {
    const nb::gil_scoped_acquire gil;
    source_.reset();
  }

  [[nodiscard]] std::optional<std::uint64_t> size() const override { return size_; }

  std::string read(std::uint64_t offset, std::size_t count) override {
    const auto fetch = [&]() -> std::string {
      const nb::gil_scoped_acquire gil;
      const nb::object bytes = source_.attr("read")(offset, count);
      const ByteView view(bytes);
      return {view.bytes().begin(), view.bytes().end()};
    };
    return size_ ? fetch() : job_.read_on_callers_thread(fetch);
  }

 private:
  nb::object source_;
  Job& job_;
  std::optional<std::uint64_t> size_;
};

}  // namespace

std::shared_ptr<input::ByteSource> make_byte_source(nb::handle source, Job& job) {
  return std::make_shared<FetchedBytes>(source, job);
}

}  // namespace weir::python
