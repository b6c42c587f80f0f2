#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ordgap::fuzzing::label_encoding(data));
