//! `twinrail build`, `flash`, `monitor` and `doctor`, and the demo.

mod build;
mod decoded;
mod demo;
mod flash;
mod monitor;
mod tools;

use interlock_spec::Spec;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;
use twinrail_gen::board::Board;
use twinrail_gen::build::Build;

/// From the cache that the campaigns' tests also use.
static ICEBREAKER: LazyLock<Build> = LazyLock::new(|| crossing_on("icebreaker"));
static ULX3S: LazyLock<Build> = LazyLock::new(|| crossing_on("ulx3s-12f"));

fn crossing_on(board: &str) -> Build {
    let built = twinrail_gen::build::build(&Spec::crossing(), &Board::load(board).unwrap());
    built.unwrap_or_else(|error| panic!("{error}"))
}

fn twinrail(dir: &Path, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_twinrail"));
    command.current_dir(dir).args(args.split_whitespace());
    command
}

/// Standard output and then standard error of a command that must end with `status`.
#[track_caller]
fn ends_with(status: i32, command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{text}");
    text
}

#[track_caller]
fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
}

/// Writes a shell script that stands in for a tool.
fn script(dir: &Path, name: &str, body: &str) -> std::path::PathBuf {
    // A file that this process had open for writing could still be open in a child that another
    // test has just forked, and would then be too busy to run.
    let text = format!("#!/bin/sh\n{body}\n");
    let write = [
        "-c",
        r#"printf %s "$1" >"$0" && chmod +x "$0""#,
        name,
        &text,
    ];
    assert!(
        Command::new("sh")
            .current_dir(dir)
            .args(write)
            .status()
            .unwrap()
            .success()
    );
    dir.join(name)
}
