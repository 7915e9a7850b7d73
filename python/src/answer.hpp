// A report in Python. Its rows stay where they are until they are asked for, as lists, as the
// buffers of Arrow columns, or drawn.
#pragma once

#include <memory>

#include "engine/report/report.hpp"
#include "objects.hpp"

namespace weir::python {

nb::object to_cell(const engine::ResultValue& value);

/// The fields of a weir.Result. Its sketch is moved there.
nb::dict to_fields(const std::shared_ptr<engine::Report>& report);

void bind_answer(nb::module_& module);

}  // namespace weir::python
