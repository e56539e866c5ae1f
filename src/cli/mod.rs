//! The command line.

mod args;
mod bake;
mod check;
mod export;
mod new;
mod render;
mod run;
mod signal;
mod take;
mod test;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::shader::rehearsal;
use args::{Cli, Command};

/// What a subcommand found, when it could do its work at all.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Passed,
    Failed,
}

/// Runs `liveshade` with the process's arguments.
pub fn main() -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|first| first == rehearsal::FLAG) {
        rehearsal::perform();
    }
    rehearsal::enable();
    let cli = Cli::parse();
    let level = std::env::var("LIVESHADE_LOG")
        .ok()
        .and_then(|level| level.parse().ok())
        .unwrap_or(tracing::Level::INFO);
    logging(level);
    let outcome = match cli.command.unwrap_or(Command::Run(cli.run)) {
        Command::Run(args) => run::run(args),
        Command::Check(args) => crate::shader::on_large_stack(|| check::run(&args)),
        Command::Test(args) => test::run(&args),
        Command::Completions { shell } => Ok(completions(shell)),
        Command::Render(args) => take::judge(render::run(&args)),
        Command::Bake(args) => take::judge(bake::run(&args)),
        Command::Export(args) => crate::shader::on_large_stack(|| export::run(&args)),
        Command::New(args) => crate::shader::on_large_stack(|| new::run(&args)),
    };
    match outcome {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(error) => {
            crate::diagnostic::print(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}

fn completions(shell: clap_complete::Shell) -> Verdict {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "liveshade", &mut script);
    say(String::from_utf8_lossy(&script));
    Verdict::Passed
}

/// Our own messages go to standard error; of the libraries', only errors do.
fn logging(level: tracing::Level) {
    use tracing_subscriber::prelude::*;
    let filter = tracing_subscriber::filter::Targets::new()
        .with_target("liveshade", level)
        .with_default(tracing::Level::ERROR);
    let layer = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .without_time()
        .with_target(false)
        .log_internal_errors(false);
    tracing_subscriber::registry().with(layer).with(filter).init();
}

/// Prints a line of results. A closed pipe is the reader's choice, and no reason to panic.
fn say(line: impl std::fmt::Display) {
    use std::io::Write;
    _ = writeln!(std::io::stdout(), "{line}");
}
