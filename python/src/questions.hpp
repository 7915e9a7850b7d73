// The jobs of the program, for weir._questions.
#pragma once

#include "objects.hpp"

namespace weir::python {

void bind_questions(nb::module_& module);

}  // namespace weir::python
