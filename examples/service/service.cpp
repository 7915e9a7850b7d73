// The counters of a web service, shared by its threads. A log stands in for the requests.
//
//   c++ -std=c++20 service.cpp $(pkgconf --cflags --libs weir) -o service
//   ./service ../access.log
//   weir distinct visitors.weir --window 30d --latest
#include <atomic>
#include <ctime>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <thread>
#include <weir/weir.hpp>

namespace {

using namespace std::chrono;

struct Request {
  std::string client;
  std::string page;
  sys_seconds time;
};

struct Service {
  /// Any thread may call it. A real service would leave out the times, and so use the clock.
  void handle(const Request& request) {
    visitors.add(request.client, request.time);
    views.add(request.page, request.client);
    trending.add(request.page, request.time);
    if (!limiter.acquire(request.client, request.time).allowed) ++refused;
  }

  weir::Windowed<weir::HyperLogLog> visitors{{.every = days(1), .keep = days(30)}};
  weir::Grouped<weir::HyperLogLog> views;
  weir::Windowed<weir::HeavyHitters> trending{{.every = hours(1), .keep = days(1)}};
  weir::RateLimiter limiter{{.limit = 2, .per = hours(1)}};
  std::atomic<int> refused = 0;
};

std::vector<Request> read_log(const char* path) {
  std::vector<Request> requests;
  std::ifstream log(path);
  for (std::string line, skipped; std::getline(log, line);) {
    Request& request = requests.emplace_back();
    std::tm date{};
    std::istringstream(line) >> request.client >> skipped >> skipped >>
        std::get_time(&date, " [%d/%b/%Y:%T") >> skipped >> skipped >> request.page;
    request.time = sys_seconds(seconds(timegm(&date)));
  }
  if (requests.empty()) throw std::runtime_error(std::string("there are no requests in ") + path);
  return requests;
}

void save(const char* path, const std::vector<std::uint8_t>& bytes) {
  std::ofstream file(path, std::ios::binary);
  if (!(file << std::string(bytes.begin(), bytes.end()) << std::flush))
    throw std::runtime_error(std::string("cannot write ") + path);
}

}  // namespace

int main(int count, char** words) try {
  if (count != 2) throw std::runtime_error("usage: service LOG");
  const std::vector<Request> requests = read_log(words[1]);
  Service service;
  // A client keeps to one thread, as it would to one connection.
  std::vector<std::thread> threads(4);
  for (std::uint64_t own = 0; own < threads.size(); ++own) {
    threads[own] = std::thread([&, own] {
      for (const Request& request : requests) {
        if (weir::Key(request.client).hash() % threads.size() == own) service.handle(request);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();

  const sys_seconds now = requests.back().time;
  std::cout << service.visitors.last(days(30), now).estimate().estimate << " visitors in 30 days\n";
  for (const auto& [key, hits] : service.trending.last(days(1), now).top(3).rows) {
    const auto& page = std::get<std::string>(key);
    std::cout << page << ": " << hits.estimate << " requests in 24 hours, "
              << service.views.get(page).estimate().estimate << " viewers ever\n";
  }
  std::cout << service.refused << " requests over the limit\n";

  save("visitors.weir", service.visitors.to_bytes());
  save("views.weir", service.views.to_bytes());
  save("trending.weir", service.trending.to_bytes());
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
