// What container runtimes and their tools put before each line of a log.
#pragma once

#include "input/formats/format.hpp"

namespace weir::input {

/// Each has the rest of the line as the field `log`.
///   kCriPrefix      2026-03-01T10:00:00.1Z stdout F ...     time, stream, logtag
///   kComposePrefix  web-1  | ...  or  [pod/web-1/app] ...   container
///   kTimePrefix     2026-03-01T10:00:00.1Z ...              time
///   kJsonPrefix     anything {"...                          prefix
extern const Format kCriPrefix, kComposePrefix, kTimePrefix, kJsonPrefix;

}  // namespace weir::input
