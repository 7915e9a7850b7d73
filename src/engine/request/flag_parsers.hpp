// The values of flags, from text. Each throws InvalidArgument with the rest of a sentence that
// starts with the flag and its text.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "input/values/period.hpp"
#include "weir/error.hpp"

namespace weir::engine::values {

using input::Period;

std::uint64_t parse_integer(std::string_view text, std::uint64_t low, std::uint64_t high);
/// As 0.01 or 1%; above 0 and below 1, or with `closed` from 0 to 1.
double fraction(std::string_view text, bool closed = false);
/// As 512M or 2GiB, in powers of 1,024.
std::uint64_t bytes(std::string_view text);
Period period(std::string_view text);
/// As 500ms, 0.5s, 15s, 5m or 1h.
std::chrono::milliseconds duration(std::string_view text);
char delimiter(std::string_view text);
/// 0 for none.
char sign_or_none(std::string_view text);
/// The position of the text among choices joined by '|'.
std::size_t choice(std::string_view text, std::string_view choices);
std::string name(std::string_view text);

/// Adds the names in a comma-separated list; quotes protect a comma, as in CSV.
void append_fields(std::string_view text, std::vector<std::string>& fields);
/// Adds a comma-separated list of 0.99, 99% or p99.
void append_quantiles(std::string_view text, std::vector<double>& quantiles);

std::vector<std::string> split(std::string_view text, char separator);

}  // namespace weir::engine::values
