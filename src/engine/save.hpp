// --save.
#pragma once

#include <functional>

#include "base/atomic_file.hpp"
#include "engine/kinds/saved_sketch.hpp"
#include "engine/request/context.hpp"

namespace weir::engine {

/// Throws if the file cannot be written, and waits until no other run is to write it.
[[nodiscard]] base::Descriptor prepare_to_save(Context& context);
/// Throws if --save names this file, which the run reads as data.
void refuse_to_overwrite(const Request& request, const std::string& data);
/// Throws if --save is to replace this saved input with less than it holds, unless with --force.
void refuse_to_lose(const Request& request, const std::string& saved, std::string_view what);
/// Throws if a saved input may be a copy of the file of --save from before the wait.
void refuse_stale_copy(const Context& context, const input::InputSpec& saved);

/// Does what --save and Request::keep_sketch ask, if either does. Returns the bytes to keep, and
/// leaves a failure in the context. `to_saved` is given the run's partial mark and question.
codec::Bytes save_if_asked(Context& context, const Request& request,
                           const std::function<SavedSketch(const codec::Entries&)>& to_saved);

}  // namespace weir::engine
