// What Markdown and the clients of databases put around a table's rows.
#pragma once

#include <string_view>

namespace weir::input {

/// A line such as "----+----" or "|:--|--:|".
bool is_rule(std::string_view line);
/// That, or a line such as "(3 rows)" or "3 rows in set (0.00 sec)".
bool is_drawing(std::string_view line);
/// Whether a rule stands right under one of the first lines, and has a part for each of its cells.
bool is_drawn_table(std::string_view sample, char delimiter);

}  // namespace weir::input
