// A data frame as an input of the jobs.
#pragma once

#include <memory>

#include "input/columns/column_source.hpp"
#include "objects.hpp"

namespace weir::python {

/// From a weir._inputs.question_inputs.Frame. The table may be used and destroyed without the GIL.
std::shared_ptr<input::ColumnSource> make_table(nb::handle frame);

}  // namespace weir::python
