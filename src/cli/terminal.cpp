#include "cli/terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "base/atomic_file.hpp"
#include "engine/report/escaping.hpp"
#include "engine/report/html.hpp"
#include "engine/report/readable.hpp"
#include "engine/request/memory_budget.hpp"
#include "input/text/unicode.hpp"

namespace weir::cli {
namespace {

constexpr std::string_view kEraseLine = "\r\x1B[K";

Canvas size_of(int descriptor) {
  winsize size{};
  if (ioctl(descriptor, TIOCGWINSZ, &size) != 0 || size.ws_col == 0) return {.height = 24};
  return {size.ws_col, size.ws_row};
}

/// The rows of the terminal that some lines take, as a line that is too long wraps.
std::size_t rows_filled(std::string_view text) {
  const std::size_t width = size_of(STDOUT_FILENO).width;
  std::size_t rows = 0;
  for (std::size_t end = 0; (end = text.find('\n')) != text.npos; text.remove_prefix(end + 1)) {
    rows +=
        std::max<std::size_t>(1, (input::display_width(text.substr(0, end)) + width - 1) / width);
  }
  return rows;
}

std::string form_of(std::string_view file) {
  for (const char* form : {"csv", "json", "html"}) {
    if (file.ends_with(std::string(".") + form)) return form;
  }
  return file.ends_with(".prom") ? "prometheus" : "tsv";
}

void write_error(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

}  // namespace

void complain(std::string_view message) {
  write_error(fmt::format("weir: {}\n", engine::printable(message)));
}

bool reads_keyboard(const engine::Request& request) {
  return isatty(STDIN_FILENO) != 0 &&
         (request.inputs.empty() ||
          std::ranges::find(request.inputs, "-", &input::InputSpec::name) != request.inputs.end());
}

Terminal::Terminal(const engine::Request& request)
    : file_(request.output_file == "-" ? std::nullopt : request.output_file),
      is_terminal_(!file_ && isatty(STDOUT_FILENO) != 0),
      form_(request.output.value_or(is_terminal_ ? "table" : form_of(file_.value_or("")))),
      prometheus_(request),
      is_silent_(!file_ && request.save && base::is_standard_output(*request.save)),
      lists_alerts_(request.alert),
      wants_progress_(isatty(STDERR_FILENO) != 0 && !request.read.live &&
                      !reads_keyboard(request)) {
  if (request.read.live && request.alert && !file_ && form_ != "prometheus")
    alerts_.emplace(request.latest);
  if (request.read.live && form_ == "html" && !file_)
    throw InvalidArgument("--output html is one page, so with --live it needs --output-file");
  if (request.save && base::is_standard_output(*request.save) && isatty(STDOUT_FILENO) != 0)
    throw InvalidArgument("--save - writes a binary sketch, so send it to a pipe or a file");
  if (file_) base::require_writable(*file_);
}

void Terminal::show_progress(const input::Progress& progress) {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  if (!wants_progress_ || elapsed.count() < 0.4) return;
  std::string line;
  if (progress.total_bytes != 0) {
    constexpr std::size_t kLength = 20;
    const double share = std::min(1.0, static_cast<double>(progress.bytes) / progress.total_bytes);
    const auto done = static_cast<std::size_t>(share * kLength);
    line = fmt::format("[{:#<{}}{:{}}] {:3.0f}%  ", "", done, "", kLength - done, 100 * share);
  }
  const auto rate =
      static_cast<std::uint64_t>(static_cast<double>(progress.bytes) / elapsed.count());
  line +=
      fmt::format("{} at {}/s", engine::format_bytes(progress.bytes), engine::format_bytes(rate));
  if (!progress.stage.empty()) line = progress.stage;
  write_error(fmt::format("{}{}", kEraseLine, line.substr(0, size_of(STDERR_FILENO).width - 1)));
  has_progress_ = true;
}

void Terminal::erase_progress() {
  if (std::exchange(has_progress_, false)) write_error(kEraseLine);
}

std::function<void(std::string_view)> Terminal::sink() {
  if (file_) {
    if (!for_file_) for_file_.emplace(1 << 20);
    return [this](std::string_view text) { for_file_->append(codec::as_bytes(text)); };
  }
  if (!is_terminal_ || form_ == "table") return write_to_standard_output;
  // A program gets the bytes of a key, but a terminal would obey them.
  return [](std::string_view text) {
    std::string safe;
    while (!text.empty()) {
      const std::size_t end = std::min(text.find_first_of("\t\n"), text.size());
      safe.append(engine::printable(text.substr(0, end))).append(text.substr(end, 1));
      text.remove_prefix(std::min(end + 1, text.size()));
    }
    write_to_standard_output(safe);
  };
}

std::size_t Terminal::screen_rows() const { return redraws() ? size_of(STDOUT_FILENO).height : 0; }

void Terminal::draw(const engine::Report& report, bool is_final, Output& out) {
  // Erasing from the top left corner would make tmux keep every answer in its history.
  if (redraws() && lines_ != 0)
    out.text = fmt::format("\r\x1B[{}A \x1B[J\r", std::exchange(lines_, 0));
  if (!redraws() && !file_ && has_answered_ && form_ != "json" && report.rows_passed_on == 0)
    out.text.append(1, '\n');
  has_answered_ = true;
  const std::size_t start = out.text.size();
  if (form_ == "table") {
    const Canvas screen = is_terminal_ ? size_of(STDOUT_FILENO) : Canvas();
    write_table(report, {screen.width, is_final ? 0 : screen.height, !is_final && redraws()}, out);
  } else if (form_ == "prometheus") {
    prometheus_.write(report, out);
  } else {
    (form_ == "json"   ? write_json
     : form_ == "csv"  ? write_csv
     : form_ == "html" ? engine::write_html_page
                       : write_tsv)(report, out);
  }
  if (redraws() && !is_final) lines_ = rows_filled(std::string_view(out.text).substr(start));
}

void Terminal::announce(const engine::Report& report, Output& out) {
  for (const engine::Report& crossing : alerts_->crossings(report)) {
    const std::size_t start = out.text.size();
    if (form_ == "table") {
      const engine::ReadableTable table(crossing.rows, report.quantity);
      const std::size_t estimate = *crossing.rows.find(engine::Role::kEstimate);
      for (std::size_t n = 0; n < estimate; ++n) out.text += table.cell(0, n) + "  ";
      out.text += fmt::format("{}: {}\n", table.headings[estimate], table.cell(0, estimate));
    } else {
      (form_ == "json" ? write_json : form_ == "csv" ? write_csv : write_tsv)(crossing, out);
    }
    // One header serves all lines.
    if (std::exchange(has_answered_, true) && form_ == "csv")
      out.text.erase(start, out.text.find('\n', start) + 1 - start);
    out.flush();
  }
}

bool Terminal::take_rows(const engine::Report& report, bool must) {
  // Columns for people line up only within a block.
  if (alerts_ || form_ == "prometheus" || (!must && (form_ == "table" || form_ == "html")))
    return false;
  erase_progress();
  wants_progress_ &= !is_terminal_;
  has_alerted_ |= lists_alerts_;
  Output out{.sink = sink(), .has_more = true};
  if (!is_silent_) draw(report, true, out);
  out.flush();
  return true;
}

void Terminal::show(const engine::Report& report, bool is_final) {
  erase_progress();
  const auto is_alert = [](const engine::Report& answer) {
    return answer.summary.get("alert").integer() != 0;
  };
  has_alerted_ |= is_alert(report) || std::ranges::any_of(report.parts, is_alert);
  Output out{sink()};
  if (!is_silent_) alerts_ ? announce(report, out) : draw(report, is_final, out);
  out.flush();
  if (file_) {
    const base::StoredBytes answer = std::exchange(for_file_, {})->finish();
    base::write_atomically(*file_,
                           [&](const base::Sink& sink) { answer.copy(0, answer.size, sink); });
  }
  // A live run may never end, so what it finds wrong with its input is told at once, unless that
  // would break into a table that is drawn in place.
  if (!is_final && redraws()) return;
  for (const std::string& note : is_final ? report.all_notes() : report.input.notes) {
    if (told_.insert(note).second) complain(note);
  }
}

}  // namespace weir::cli
