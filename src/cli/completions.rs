//! `eiframe completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;
use super::{Console, Exit, Failure};

pub(super) fn run(shell: Shell, console: &mut Console) -> Result<Exit, Failure> {
    // The generator panics if it cannot write, as to a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "eiframe", &mut script);
    console.print(script).map(|()| Exit::Clean)
}
