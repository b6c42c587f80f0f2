//! The progress bar. It is drawn on a terminal only, and leaves no trace.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::interrupt;

/// Drop it before printing anything.
pub struct Progress(Option<ProgressBar>);

impl Progress {
    pub fn is_drawn() -> bool {
        io::stderr().is_terminal()
    }

    /// For work on `total` bytes. If that is not known, there is a rate but no time left.
    pub fn bytes(doing: &'static str, total: Option<u64>) -> Self {
        let template = match total {
            Some(_) => "{msg} [{wide_bar}] {decimal_bytes}/{decimal_total_bytes}, {decimal_bytes_per_sec}, {eta} left",
            None => "{msg} {spinner} {decimal_bytes}, {decimal_bytes_per_sec}, {elapsed}",
        };
        Self::new(doing, total, template)
    }

    /// For work that cannot say how far it is.
    pub fn spinner(doing: &'static str) -> Self {
        Self::new(doing, None, "{msg} {spinner} {elapsed}")
    }

    /// Takes the bar away if results go to the terminal while it would be drawn.
    pub fn beside_output(self) -> Self {
        if self.0.is_some() && io::stdout().is_terminal() { Self(None) } else { self }
    }

    fn new(doing: &'static str, total: Option<u64>, template: &str) -> Self {
        Self(Self::is_drawn().then(|| {
            let style = ProgressStyle::with_template(template).expect("the templates are well-formed");
            let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
            let bar = bar.with_style(style.progress_chars("=> ").tick_chars("|/-\\ ")).with_message(doing);
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        }))
    }

    pub fn advance(&self, by: u64) {
        if let Some(bar) = &self.0 {
            bar.inc(by);
        }
    }

    /// For the library: moves the bar to what is done so far, and passes on Ctrl-C.
    pub fn callback(&self) -> impl Fn(u64) -> ControlFlow<()> + Send + Sync + 'static + use<> {
        let bar = self.0.clone();
        move |done| {
            if let Some(bar) = &bar {
                bar.set_position(done);
            }
            if interrupt::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }
}
