// Case folding, normalisation and words. Bytes that are not UTF-8 stay as they are.
#pragma once

#include <functional>
#include <string_view>

#include "input/arena.hpp"

namespace weir::input {

bool is_ascii(std::string_view text);
bool is_utf8(std::string_view text);

/// Each returns the text itself if nothing changes.
std::string_view fold_case(std::string_view text, Arena& scratch);
std::string_view to_nfc(std::string_view text, Arena& scratch);

/// Without the spaces, tabs, carriage returns and no-break spaces at either end.
std::string_view trim(std::string_view text);

/// Calls `use` for each run of letters, marks and digits, inner apostrophes included.
void for_each_word(std::string_view text, const std::function<void(std::string_view)>& use);
/// A word as a key: folded, composed unless `raw`, and with plain apostrophes.
std::string_view word_key(std::string_view word, bool raw, Arena& scratch);

}  // namespace weir::input
