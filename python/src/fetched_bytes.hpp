// Bytes that a Python object fetches for the program.
#pragma once

#include <nanobind/nanobind.h>

#include <memory>

#include "input/io/byte_source.hpp"
#include "job.hpp"

namespace weir::python {

/// From a weir._inputs.byte_sources.ByteSource.
std::shared_ptr<input::ByteSource> make_byte_source(nanobind::handle source, Job& job);

}  // namespace weir::python
