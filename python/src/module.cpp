// The extension module weir._core, and how C++ failures reach Python.
#include <array>

#include "codec/envelope.hpp"
#include "input/text/errors.hpp"
#include "locked_sketch.hpp"
#include "questions.hpp"
#include "weir/version.hpp"

namespace weir::python {
namespace {

template <class... Details>
void set_error(const char* name, const std::exception& error, Details... details) {
  const nb::object type = nb::module_::import_("weir._errors").attr(name);
  PyErr_SetObject(type.ptr(), type(to_text(error.what()), details...).ptr());
}

void translate(const std::exception_ptr& failure, void* /*payload*/) {
  using Code = FormatError::Code;
  static constexpr auto kCodes = std::to_array<std::pair<std::string_view, Code>>({
      {"not_a_sketch", Code::kNotASketch},
      {"truncated", Code::kTruncated},
      {"damaged", Code::kDamaged},
      {"newer_version", Code::kNewerVersion},
      {"wrong_kind", Code::kWrongKind},
  });
  try {
    std::rethrow_exception(failure);
  } catch (const WrongType& error) {
    PyErr_SetObject(PyExc_TypeError, to_text(error.what()).ptr());
  } catch (const input::FileError& error) {
    // From the number, OSError picks a subclass such as FileNotFoundError.
    const nb::object raised = nb::handle(PyExc_OSError)(error.number(), to_text(error.what()));
    PyErr_SetObject(raised.type().ptr(), raised.ptr());
  } catch (const input::CutInCell& error) {
    set_error("CutInCell", error);
  } catch (const FormatError& error) {
    set_error("FormatError", error, name_of<Code>(error.code(), kCodes));
  } catch (const InvalidArgument& error) {
    set_error("InvalidArgument", error);
  } catch (const MismatchError& error) {
    set_error("MismatchError", error);
  } catch (const OverflowError& error) {
    set_error("OverflowError", error);
  } catch (const NegativeCountError& error) {
    set_error("NegativeCountError", error);
  } catch (const MemoryLimitError& error) {
    set_error("MemoryLimitError", error);
  } catch (const Error& error) {
    set_error("Error", error);
  }
}

}  // namespace
}  // namespace weir::python

NB_MODULE(_core, module) {
  using namespace weir::python;
  // Sketches that a program still holds when it exits are no leak worth a warning.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);

  module.attr("__version__") = weir::version();
  module.def("instruction_set", &weir::instruction_set,
             "The vector instructions in use. No result depends on them.");
  module.def("saved_kind", [](nb::handle data) {
    return weir::codec::name_of(weir::codec::unseal(ByteView(data).bytes()).kind);
  });
  module.def("warn_if_partial", &warn_if_partial);
  module.attr("MAGIC") = to_bytes(weir::codec::as_bytes(weir::codec::kMagic));
  bind_distinct_sketches(module);
  bind_frequency_sketches(module);
  bind_range_sketch(module);
  bind_live(module);
  bind_questions(module);
}
