//! Whether an input keeps its reader waiting, so that answers do not wait with it.

use std::fs::File;

/// How the bytes of an input arrive.
pub(crate) enum Pace {
    /// As fast as they are asked for, for all that is known.
    Steady,
    /// Someone types the lines, and waits for each answer.
    Typed,
    /// When another program writes them. The file is a second handle of the pipe.
    Piped(File),
}

impl Pace {
    pub fn of(pipe: &File) -> Pace {
        pipe.try_clone().map_or(Pace::Steady, Pace::Piped)
    }

    /// Whether nothing comes within so many milliseconds.
    pub fn stalls(&self, patience: u16) -> bool {
        match self {
            Pace::Steady => false,
            Pace::Typed => true,
            Pace::Piped(pipe) => stays_empty(pipe, patience),
        }
    }
}

#[cfg(unix)]
fn stays_empty(pipe: &File, milliseconds: u16) -> bool {
    use rustix::event::{PollFd, PollFlags, poll};
    let timeout = std::time::Duration::from_millis(milliseconds.into()).try_into().ok();
    poll(&mut [PollFd::new(pipe, PollFlags::IN)], timeout.as_ref()) == Ok(0)
}

#[cfg(not(unix))]
fn stays_empty(_: &File, _: u16) -> bool {
    false
}

/// Standard input as a file, so that no buffer of the standard library hides what has come.
pub(crate) fn stdin_file() -> Option<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&std::io::stdin()).try_clone_to_owned().ok().map(File::from);
    #[cfg(not(unix))]
    None
}
