// The files that tests read: golden sketches, and public data kept beside the project.
#pragma once

#include <array>
#include <cctype>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace weir::support {

/// The reason to give GTEST_SKIP() when shared_data() finds nothing.
inline constexpr const char* kNoSharedData = "the public test data is not beside the project";

/// A file of ../shared/data, decompressed, or nothing if it is absent.
inline std::optional<std::string> shared_data(const std::string& name) {
  const std::string path = WEIR_SOURCE_DIR "/../shared/data/" + name;
  if (!std::ifstream(path)) return std::nullopt;
  FILE* const pipe = popen(("gzip -dcf '" + path + "'").c_str(), "r");
  if (pipe == nullptr) throw std::runtime_error("cannot run gzip");
  std::string text;
  std::array<char, 1 << 16> buffer{};
  while (const std::size_t size = std::fread(buffer.data(), 1, buffer.size(), pipe)) {
    text.append(buffer.data(), size);
  }
  if (pclose(pipe) != 0) throw std::runtime_error("gzip cannot read " + path);
  return text;
}

/// The runs of bytes between separators; empty ones are left out.
inline std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> parts;
  for (std::size_t start = text.find_first_not_of(separators); start < text.size();) {
    const std::size_t end = text.find_first_of(separators, start);
    parts.push_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return parts;
}

/// What each line holds before its first blank.
inline std::vector<std::string_view> first_fields(std::string_view text) {
  std::vector<std::string_view> lines = split(text, "\n");
  for (std::string_view& line : lines) line = line.substr(0, line.find(' '));
  return lines;
}

/// Turns the text into lower-case ASCII letters and blanks, and returns its words.
inline std::vector<std::string_view> ascii_words(std::string& text) {
  for (char& c : text) {
    const auto byte = static_cast<unsigned char>(c);
    c = std::isalpha(byte) != 0 ? static_cast<char>(std::tolower(byte)) : ' ';
  }
  return split(text, " ");
}

/// The bytes of tests/golden/NAME. With WEIR_ADD_GOLDEN set, a missing file is first made from
/// `fresh`; one that exists is never rewritten, as old files must load for good.
inline std::vector<std::uint8_t> golden(const std::string& name,
                                        const std::vector<std::uint8_t>& fresh) {
  const std::string path = WEIR_SOURCE_DIR "/tests/golden/" + name;
  if (std::getenv("WEIR_ADD_GOLDEN") != nullptr && !std::ifstream(path)) {
    std::ofstream(path, std::ios::binary) << std::string(fresh.begin(), fresh.end());
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error(path + " is missing: WEIR_ADD_GOLDEN=1 makes it");
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace weir::support
