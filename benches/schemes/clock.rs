//! CPU time beside wall time. On a busy machine only the first means much.

use std::fmt;
use std::time::Instant;

use cpu_time::ProcessTime;

use crate::Outcome;

/// In seconds.
#[derive(Clone, Copy)]
pub struct Time {
    pub cpu: f64,
    pub wall: f64,
}

pub fn once<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<(T, Time)> {
    let (cpu, wall) = (ProcessTime::now(), Instant::now());
    let result = work()?;
    Ok((result, Time { cpu: cpu.elapsed().as_secs_f64(), wall: wall.elapsed().as_secs_f64() }))
}

/// The run of median CPU time among five, or among fewer once they have taken two seconds.
pub fn median<T>(mut work: impl FnMut() -> Outcome<T>) -> Outcome<(T, Time)> {
    let mut times = Vec::new();
    loop {
        let (result, time) = once(&mut work)?;
        times.push(time);
        if times.len() == 5 || times.iter().map(|time| time.cpu).sum::<f64>() > 2.0 {
            times.sort_by(|a, b| a.cpu.total_cmp(&b.cpu));
            return Ok((result, times[(times.len() - 1) / 2]));
        }
    }
}

/// Seconds as milliseconds, with about three digits.
pub fn milliseconds(seconds: f64) -> String {
    let decimals = [0.1, 0.01].iter().filter(|&&bound| seconds < bound).count();
    format!("{:.decimals$}", seconds * 1e3)
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", milliseconds(self.cpu), milliseconds(self.wall))
    }
}
