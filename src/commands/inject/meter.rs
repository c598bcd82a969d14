//! Progress on standard error.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::IsTerminal;
use twinrail_sim::campaign::Progress;

/// A bar on a terminal; in a log, a line now and then.
pub struct Meter {
    bar: ProgressBar,
    lines: std::cell::Cell<u64>,
}

impl Meter {
    const SECONDS_A_LINE: u64 = 10;

    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} simulated, {eta} left");
        Self {
            bar: ProgressBar::no_length()
                .with_finish(ProgressFinish::AndClear)
                .with_style(style.expect("the template is valid")),
            lines: 0.into(),
        }
    }

    pub fn show(&self, progress: Progress) {
        let Progress { done, total, .. } = progress;
        if done == progress.resumed && done > 0 {
            eprintln!("resuming: {done} of {total} simulations are done");
        }
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
        if done == progress.resumed {
            self.bar.reset_eta();
        }
        let due = self.bar.elapsed().as_secs() / Self::SECONDS_A_LINE;
        if !std::io::stderr().is_terminal() && self.lines.replace(due) != due {
            eprintln!("{done} of {total} simulated");
        }
    }
}
