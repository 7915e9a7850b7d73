// --save.
#pragma once

#include <functional>

#include "base/atomic_file.hpp"
#include "engine/kinds/saved_sketch.hpp"
#include "engine/request/context.hpp"

namespace weir::engine {

/// What to do while another run has the file at this path. It throws once the run is stopped.
std::function<void()> waiting_for(const std::string& path, Control& control);
/// Throws if the file cannot be written, and waits until no other run is to write it.
[[nodiscard]] base::Descriptor prepare_to_save(Context& context);
/// Throws if --output-file names this input, or --save does and it is data.
void refuse_to_overwrite(const Request& request, const std::string& input, bool is_data = true);
/// Throws if --save is to replace this saved input with less than it holds, unless with --force.
void refuse_to_lose(const Request& request, const std::string& saved, std::string_view what);
/// Throws if a saved input may be a copy of the file of --save from before the wait.
void refuse_stale_copy(const Context& context, const input::InputSpec& saved);

/// Does what --save and Request::keep_sketch ask, if either does. Returns the bytes to keep, and
/// leaves a failure in the context. `to_saved` is given the entries of the run.
codec::Bytes save_if_asked(Context& context, const Request& request,
                           const std::function<SavedSketch(const codec::Entries&)>& to_saved);

}  // namespace weir::engine
