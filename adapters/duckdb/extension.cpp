// What DuckDB calls when it loads the extension.
#include <cstdlib>

#include "host.hpp"

DUCKDB_EXTENSION_ENTRYPOINT(duckdb_connection connection, duckdb_extension_info info,
                            duckdb_extension_access* access)
try {
  // Before 2.0, an aggregate of the C API crashes the process in OVER () and with ORDER BY.
  const std::string version = duckdb_library_version();
  if (std::strtol(version.c_str() + 1, nullptr, 10) < 2)
    throw weir::Error("weir needs DuckDB 2.0 or later, and this is " + version);
  weir::sql::register_aggregates(connection);
  weir::sql::register_questions(connection);
  return true;
} catch (const std::exception& error) {
  access->set_error(info, error.what());
  return false;
}
