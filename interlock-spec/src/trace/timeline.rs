//! Traces for the terminal.

use super::Trace;
use crate::Seconds;

const NARROWEST: usize = 20;
/// Columns between two labels of the time axis.
const TICK: usize = 10;

impl Trace {
    /// One waveform a signal under a time axis, in about `width` columns. A column that spans
    /// several frames shows `▒` if the signal changes within it, so no pulse is hidden.
    pub fn timeline(&self, width: usize) -> String {
        let margin = self
            .names()
            .map(str::len)
            .max()
            .unwrap_or(0)
            .max("time (s)".len());
        let room = width.saturating_sub(margin + 2).max(NARROWEST);
        let step = round_up(self.frames.div_ceil(room));
        let columns = self.frames.div_ceil(step);

        let mut axis = String::new();
        for column in (0..columns).step_by(TICK) {
            let label = format!("|{}", Seconds(self.spec.frame().time_of(column * step)));
            if axis.len() <= column && column + label.len() <= room {
                axis = format!("{axis:column$}{label}");
            }
        }
        let mut waves = vec![String::new(); self.names().count()];
        let mut changes = self.changes().peekable();
        for start in (0..self.frames).step_by(step) {
            let first = self.row(start);
            let mut mixed = vec![false; first.len()];
            while let Some((_, row)) = changes.next_if(|(frame, _)| *frame < start + step) {
                (0..row.len()).for_each(|signal| mixed[signal] |= row[signal] != first[signal]);
            }
            for (signal, wave) in waves.iter_mut().enumerate() {
                wave.push(match (mixed[signal], first[signal]) {
                    (true, _) => '▒',
                    (false, true) => '█',
                    (false, false) => '_',
                });
            }
        }
        let mut text = format!("{:margin$}  {axis}\n", "time (s)");
        for (signal, (name, wave)) in self.names().zip(waves).enumerate() {
            let gap = if signal > 0 && signal == self.spec.inputs().len() {
                "\n"
            } else {
                ""
            };
            text += &format!("{gap}{name:margin$}  {wave}\n");
        }
        text
    }

    /// One line for each frame in which something changes: its time and the new values.
    pub fn events(&self) -> String {
        let mut text = String::new();
        let mut before: Option<&[bool]> = None;
        for (frame, row) in self.changes() {
            text += &format!("{:>8} s ", Seconds(self.spec.frame().time_of(frame)));
            for (signal, name) in self.names().enumerate() {
                if before.is_none_or(|old| old[signal] != row[signal]) {
                    text += &format!(" {name}={}", u8::from(row[signal]));
                }
            }
            text.push('\n');
            before = Some(row);
        }
        text
    }
}

/// The smallest of 1, 2, 3, 4, 5, 6, 8, 10, 20, 30... that is at least `frames`.
fn round_up(frames: usize) -> usize {
    let decade = 10usize.pow(frames.max(1).ilog10());
    let steps = [1, 2, 3, 4, 5, 6, 8].map(|leading| leading * decade);
    steps
        .into_iter()
        .find(|&step| step >= frames)
        .unwrap_or(10 * decade)
}
