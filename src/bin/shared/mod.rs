//! What `ordgap` and `ogdump` have in common: their output, their messages and their exit statuses.

use std::fmt::Display;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::process::ExitCode;

use ordgap::Error;

pub type Outcome<T = ()> = Result<T, Failure>;

/// Standard output behind one buffer. Flush it: dropping it would lose the error of a full disk.
pub type Out = BufWriter<StdoutLock<'static>>;

pub fn stdout() -> Out {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn tell(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Unchanged = 1,
    Usage = 2,
    Damaged = 3,
    Partial = 4,
}

#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
    closed_pipe: bool,
}

impl Failure {
    pub fn new(status: Status, message: impl Display) -> Self {
        Self { status, message: message.to_string(), closed_pipe: false }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::NotAStore { .. } | Error::NewerFormat { .. } | Error::Damaged { .. } | Error::BadLog { .. } => {
                Status::Damaged
            }
            Error::Unconfirmed { .. } => Status::Partial,
            _ => Status::Unchanged,
        };
        let closed_pipe = matches!(&error, Error::Output(cause) if cause.kind() == io::ErrorKind::BrokenPipe);
        Self { closed_pipe, ..Self::new(status, error) }
    }
}

/// A bare I/O error is one of standard output. Any other is given its file's name first.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Error::Output(error).into()
    }
}

/// A command that only reads is done when its output is no longer wanted.
pub fn reading(outcome: Outcome) -> Outcome {
    outcome.or_else(|failure| if failure.closed_pipe { Ok(()) } else { Err(failure) })
}

/// Prints the help, the version or the wrong usage at which the parser stopped.
pub fn explain_usage(stop: &clap::Error) -> ExitCode {
    let printed = stop.print();
    if stop.use_stderr() { ExitCode::from(Status::Usage as u8) } else { exit(reading(printed.map_err(Failure::from))) }
}

pub fn exit(outcome: Outcome) -> ExitCode {
    let Err(failure) = outcome else { return ExitCode::SUCCESS };
    tell(format_args!("error: {}", failure.message));
    ExitCode::from(failure.status as u8)
}
