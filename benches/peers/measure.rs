//! Timing. Times are in seconds.

use std::time::Instant;

use crate::Result;

/// A time, and the answer that was given in it.
pub type Timed<T> = (f64, T);

pub fn time<T>(work: impl FnOnce() -> Result<T>) -> Result<Timed<T>> {
    let start = Instant::now();
    let answer = work()?;
    Ok((start.elapsed().as_secs_f64(), answer))
}

/// Gives each contender a turn, `rounds` times over, so that a slow spell of the machine falls on all alike.
/// Returns the median of the times that each reported.
pub fn race<const N: usize>(rounds: usize, mut contenders: [&mut dyn FnMut() -> Result<f64>; N]) -> Result<[f64; N]> {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for (contender, times) in contenders.iter_mut().zip(&mut times) {
            times.push(contender()?);
        }
    }
    Ok(times.map(median))
}

/// One turn at work that may be too short to time once: the median of as many runs as fit in 20 ms.
pub fn turn(run: impl FnMut() -> Result<f64>) -> Result<f64> {
    repeat_for(0.02, run)
}

/// The median time of as many runs as start within `seconds`, and at least one.
pub fn repeat_for(seconds: f64, mut run: impl FnMut() -> Result<f64>) -> Result<f64> {
    let start = Instant::now();
    let mut times = vec![run()?];
    while start.elapsed().as_secs_f64() < seconds {
        times.push(run()?);
    }
    Ok(median(times))
}

/// A [`turn`] at counting, in which every count must be right.
pub fn counting(what: &str, expected: u64, mut count: impl FnMut() -> Result<Timed<u64>>) -> Result<f64> {
    turn(|| {
        let (seconds, found) = count()?;
        crate::agree(what, found, expected)?;
        Ok(seconds)
    })
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[values.len() / 2] + values[(values.len() - 1) / 2]) / 2.0
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}
