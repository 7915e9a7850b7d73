#include "input/io/spool.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <vector>

#include "base/spool.hpp"
#include "input/text/errors.hpp"

namespace weir::input {

std::shared_ptr<RawBytes> spool(ByteStream& stream, const std::string& name,
                                const Control& control) {
  const std::string folder = base::temporary_folder();
  const std::string action = fmt::format("copy {} to a temporary file in", name);
  const int descriptor = base::open_temporary();
  if (descriptor < 0) throw FileError(action, folder, errno);

  auto copy = std::make_shared<RawBytes>(name, descriptor, control);

  std::vector<char> block(256 << 10);
  std::uint64_t size = 0;
  try {
    while (const std::size_t got = stream.read(block)) {
      for (std::size_t done = 0; done < got;) {
        const ssize_t written = write(descriptor, block.data() + done, got - done);
        if (written < 0 && errno != EINTR) throw FileError(action, folder, errno);
        done += written < 0 ? 0 : written;
      }
      size += got;
      if (control.stop) throw Stopped();
    }
  } catch (const Stopped&) {
    throw InputError(fmt::format("interrupted before the end of {}, so none of it was read", name));
  }
  copy->set_size(size);
  return copy;
}

}  // namespace weir::input
