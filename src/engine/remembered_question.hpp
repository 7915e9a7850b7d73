// --remember: the flags that made a saved sketch, kept in its file for later runs.
#pragma once

#include <span>
#include <string>

#include "engine/kinds/saved_sketch.hpp"
#include "engine/request/context.hpp"

namespace weir::engine {

/// Gives the request the flags that the saved inputs remember, and says if there were any. Throws
/// if they differ from each other or from the request's. Sets Context::question.
bool recall_question(Context& context, std::span<const SavedSketch* const> saved);
/// The sides of a comparison may differ, so here the flags serve only a request that has none.
void recall_for_comparison(Request& request, std::span<const SavedSketch* const> saved);

/// What the first of them remembers for a flag.
std::vector<std::string> remembered_texts(std::span<const SavedSketch> saved,
                                          std::string_view flag);
/// As it would be typed.
std::string question_text(codec::ByteView entry);

}  // namespace weir::engine
