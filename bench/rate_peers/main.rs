// rate_peers PEER THREADS: the work "limiter" of live/main.cpp, by governor or pingora-limits.
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

const CALLS: u64 = 10_000_000;
const LIMIT: u32 = 100;

/// The first number of tests/support/random.hpp for this seed, below a million.
fn key_of(seed: u64) -> u64 {
    let state = seed.wrapping_add(0xA076_1D64_78BD_642F);
    let product = u128::from(state) * u128::from(state ^ 0xE703_7ED1_A0B4_28DB);
    ((u128::from((product >> 64) as u64 ^ product as u64) * 1_000_000) >> 64) as u64
}

fn measure(threads: u64, allows: impl Fn(u64) -> bool + Sync) {
    let start = Instant::now();
    let allows = &allows;
    let allowed: usize = std::thread::scope(|scope| {
        let shares: Vec<_> = (0..threads)
            .map(|thread| CALLS * thread / threads..CALLS * (thread + 1) / threads)
            .map(|calls| scope.spawn(move || calls.filter(|&n| allows(key_of(n))).count()))
            .collect();
        shares.into_iter().map(|share| share.join().unwrap()).sum()
    });
    println!("{:.9} {allowed} 0", start.elapsed().as_secs_f64());
}

fn main() {
    let words: Vec<String> = std::env::args().collect();
    let threads = words[2].parse().unwrap();
    if words[1] == "governor" {
        let quota = governor::Quota::per_minute(NonZeroU32::new(LIMIT).unwrap());
        let limiter = governor::RateLimiter::keyed(quota);
        measure(threads, |key| limiter.check_key(&key).is_ok());
    } else {
        // Two tables, each of its usual four rows of 8-byte counters: 16 MiB.
        let minute = Duration::from_secs(60);
        let rate = pingora_limits::rate::Rate::new_with_estimator_config(minute, 4, 1 << 18);
        measure(threads, |key| rate.observe(&key, 1) <= LIMIT as isize);
    }
}
