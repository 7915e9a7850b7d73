// A report in the forms that programs read.
#pragma once

#include <cstddef>
#include <string>

#include "engine/report/drawing.hpp"

namespace weir::cli {

using engine::Canvas;
using engine::Output;

/// Throws FileError.
void write_to_standard_output(std::string_view text);

void write_json(const engine::Report& report, Output& out);
/// The estimate and then the labels, with no header; a table of measures has one, and no bounds.
void write_tsv(const engine::Report& report, Output& out);
/// Every column, under a header.
void write_csv(const engine::Report& report, Output& out);

}  // namespace weir::cli
