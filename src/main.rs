//! The `twinrail` command: arguments and printing only.

mod commands;

use clap::Parser;
use commands::{Command, Outcome};
use std::process::ExitCode;

/// Turns an interlocking spec into fail-safe FPGA hardware, and checks the result.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(Outcome::Clean) => ExitCode::SUCCESS,
        Ok(Outcome::Finding) => ExitCode::from(1),
        Err(error) => {
            let text = format!("{error:#}");
            // A diagnostic with a source line brings its own heading.
            eprintln!("error: {}", text.strip_prefix("error: ").unwrap_or(&text));
            ExitCode::from(2)
        }
    }
}
