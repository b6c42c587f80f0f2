#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ordgap::fuzzing::log_replay(data));
