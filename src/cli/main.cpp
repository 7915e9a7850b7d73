#include <fmt/format.h>
#include <sys/resource.h>
#ifdef __linux__
#include <malloc.h>
#endif

#include <poll.h>
#include <sys/time.h>
#include <unistd.h>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <new>
#include <span>

#include "base/atomic_file.hpp"
#include "cli/help.hpp"
#include "cli/terminal.hpp"
#include "commands/commands.hpp"
#include "engine/arguments.hpp"
#include "input/text/errors.hpp"
#include "weir/version.hpp"

namespace weir::cli {
namespace {

enum Status { kSuccess = 0, kFailure = 1, kWrongUsage = 2, kAlert = 3, kSignalled = 128 };

engine::Control control;
std::atomic<int> caught_signal = 0;

/// What a stopped run has to give its answer in. Sanitizers slow it down tenfold.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr timeval kGrace{.tv_sec = 8};
#else
constexpr timeval kGrace{.tv_usec = 800'000};
#endif

void end_unless_saving(int /*number*/) {
  if (control.is_to_save) return;
  // Standard error may be the very pipe that no one reads.
  if (pollfd error{.fd = STDERR_FILENO, .events = POLLOUT}; poll(&error, 1, 0) > 0)
    base::write_all(STDERR_FILENO,
                    codec::as_bytes("weir: interrupted before the answer was complete\n"));
  _exit(kSignalled + caught_signal);
}

void stop_reading(int number) {
  caught_signal = number;
  const itimerval deadline{.it_interval = kGrace, .it_value = kGrace};
  if (!control.stop.exchange(true)) setitimer(ITIMER_REAL, &deadline, nullptr);
}

/// The first Ctrl-C ends the reading; a second one ends the program.
void stop_at_signals() {
  const auto handle = [](int number, void (*handler)(int), unsigned flags) {
    struct sigaction action{};
    action.sa_handler = handler;
    action.sa_flags = static_cast<int>(flags | SA_RESTART);
    sigaction(number, &action, nullptr);
  };
  handle(SIGALRM, end_unless_saving, 0);
  handle(SIGINT, stop_reading, SA_RESETHAND);
  handle(SIGTERM, stop_reading, SA_RESETHAND);
  // nohup has it ignored. A terminal that closes may send it twice.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) handle(SIGHUP, stop_reading, 0);
  // Both then come back from write() as errors, which can be dealt with.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

/// glibc sets aside 64 MiB of addresses for each thread's heap, which would use up a `ulimit -v`.
void spare_address_space() {
#ifdef M_ARENA_MAX
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) mallopt(M_ARENA_MAX, 2);
#endif
}

/// Left alone, glibc raises these after the first large block is freed, and then keeps such blocks.
void return_large_blocks() {
#ifdef M_MMAP_THRESHOLD
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
}

int print(std::string_view text) {
  write_to_standard_output(text);
  return kSuccess;
}

int answer(engine::Request request, Terminal& terminal) {
  if (reads_keyboard(request) && !request.read.live) {
    complain("reading from the terminal; end with Ctrl-D, or name a file");
  }
  const bool is_live = request.read.live;

  control.on_progress = [&terminal](const input::Progress& progress) {
    terminal.show_progress(progress);
  };
  control.on_update = [&terminal](const engine::Report& report) {
    try {
      terminal.show(report, false);
    } catch (const input::FileError&) {
      control.stop = true;  // No one is watching, but the sketch is still to be saved.
    }
  };
  control.on_rows = std::bind_front(&Terminal::take_rows, &terminal);
  control.on_notice = complain;
  control.screen_rows = [&terminal] { return terminal.screen_rows(); };
  stop_at_signals();
  spare_address_space();
  return_large_blocks();
  const engine::Report report = engine::run(std::move(request), control);
  try {
    terminal.show(report, true);
  } catch (const input::FileError&) {
    if (!report.save_failure) throw;
  }
  if (report.save_failure) throw input::FileError(*report.save_failure);
  if (report.input.partial && !is_live) return kSignalled + caught_signal;
  return terminal.has_alerted() ? kAlert : kSuccess;
}

int dispatch(std::span<char*> words) {
  if (words.empty()) {
    std::fputs(general_help().c_str(), stderr);
    return kWrongUsage;
  }
  const std::string_view first = words[0];
  const std::string_view second = words.size() > 1 ? words[1] : "";
  if (first == "--help" || first == "-h" || first == "help") {
    return print(second.empty() ? general_help() : command_help(engine::find_command(second)));
  }
  if (first == "--version" || first == "-V") {
    return print(fmt::format("weir {} ({})\n", version(), instruction_set()));
  }
  if (first == "--man") return print(man_page());
  if (first == "--completion") return print(completion_script(second));
  engine::Request request{.command = std::string(engine::find_command(first).name)};
  const std::vector<std::string> arguments(words.begin() + 1, words.end());
  if (!read_arguments(arguments, request)) return print(command_help(engine::find_command(first)));
  Terminal terminal(request);
  try {
    return answer(std::move(request), terminal);
  } catch (const input::FileError& error) {
    if (error.number() == EPIPE && terminal.has_alerted()) return kAlert;
    throw;
  }
}

int run_program(std::span<char*> words) {
  try {
    return dispatch(words);
  } catch (const InvalidArgument& error) {
    complain(error.what());
    return kWrongUsage;
  } catch (const input::FileError& error) {
    // The reader has had enough, as in `weir top log | head`.
    if (error.number() == EPIPE) return kSuccess;
    complain(error.what());
  } catch (const std::bad_alloc&) {
    std::fputs("weir: out of memory: the system has less than --memory allows\n", stderr);
  } catch (const std::exception& error) {
    complain(error.what());
  }
  return kFailure;
}

}  // namespace
}  // namespace weir::cli

// NOLINTNEXTLINE(bugprone-exception-escape): only if a message cannot be allocated
int main(int count, char** words) {
  return weir::cli::run_program(std::span(words, count).subspan(count == 0 ? 0 : 1));
}
