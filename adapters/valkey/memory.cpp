// All of the module's memory comes from the server, so that used_memory and maxmemory count it.
// The module has a C++ runtime of its own and exports none of this, so nothing else is affected.
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <new>

#include "api.hpp"

namespace {

namespace api = weir::valkey::api;

constexpr std::size_t kUsualAlignment = __STDCPP_DEFAULT_NEW_ALIGNMENT__;

void* allocate(std::size_t size, std::size_t padding) {
  // The servers' jemalloc aligns to 16 bytes only the sizes that are multiples of that.
  const std::size_t rounded = (size + padding + kUsualAlignment - 1) & ~(kUsualAlignment - 1);
  void* const memory =
      size <= PTRDIFF_MAX / 2 ? api::TryAlloc(std::max(rounded, kUsualAlignment)) : nullptr;
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

}  // namespace

// The runtime's other forms call these. The sanitizers' do not, hence the arrays and nothrow.
void* operator new(std::size_t size) { return allocate(size, 0); }
void* operator new[](std::size_t size) { return allocate(size, 0); }
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept try {
  return allocate(size, 0);
} catch (const std::bad_alloc&) {
  return nullptr;
}
void operator delete(void* memory) noexcept { api::Free(memory); }
void operator delete[](void* memory) noexcept { api::Free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { api::Free(memory); }
void operator delete[](void* memory, std::size_t /*size*/) noexcept { api::Free(memory); }

/// The server cannot align, so a longer block is taken, and its address kept before the part in
/// use.
void* operator new(std::size_t size, std::align_val_t alignment) {
  const auto step = static_cast<std::size_t>(alignment);
  if (step <= kUsualAlignment) return allocate(size, 0);
  auto* const block = static_cast<std::byte*>(allocate(size, step));
  std::byte* const aligned = block + step - reinterpret_cast<std::uintptr_t>(block) % step;
  std::memcpy(aligned - sizeof(void*), static_cast<const void*>(&block), sizeof(void*));
  return aligned;
}
void operator delete(void* memory, std::align_val_t alignment) noexcept {
  const bool is_padded = memory != nullptr && static_cast<std::size_t>(alignment) > kUsualAlignment;
  api::Free(is_padded ? static_cast<void**>(memory)[-1] : memory);
}
void operator delete(void* memory, std::size_t /*size*/, std::align_val_t alignment) noexcept {
  operator delete(memory, alignment);
}
