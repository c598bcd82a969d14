//! Reloading the boards of running equipment, one at a time.

use super::ScrubError;
use std::time::Duration;

/// The boards of one equipment, by position.
pub trait Rack {
    /// Makes a board load its image again.
    fn reload(&mut self, board: usize) -> Result<(), ScrubError>;

    /// Lets `time` pass, and says which boards were in service throughout.
    fn watch(&mut self, time: Duration) -> Result<Vec<bool>, ScrubError>;
}

/// What became of one board's turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// It was reloaded, and was back in service after this long.
    Rejoined(Duration),
    /// It was reloaded, and did not come back in time.
    Lost,
    /// It was left alone, because the equipment could not spare it while this other board is out.
    Needed(usize),
}

/// Gives each board its turn, and waits up to `patience` for it to rejoin. A board is reloaded only
/// while all the others are in service, so the scrubber itself never stops the equipment. A `glance` is
/// long enough for a few status records from every board.
pub fn reload_in_turn(
    rack: &mut dyn Rack,
    boards: usize,
    glance: Duration,
    patience: Duration,
    mut report: impl FnMut(usize, Step),
) -> Result<(), ScrubError> {
    for board in 0..boards {
        let serving = rack.watch(glance)?;
        if let Some(out) = (0..boards).find(|&other| other != board && !serving[other]) {
            report(board, Step::Needed(out));
            continue;
        }
        rack.reload(board)?;
        let (mut waited, mut step) = (Duration::ZERO, Step::Lost);
        while step == Step::Lost && waited < patience {
            waited += glance;
            if rack.watch(glance)?[board] {
                step = Step::Rejoined(waited);
            }
        }
        report(board, step);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Boards that are out for 5 s after a reload, or for good if they are broken.
    struct Boards {
        out_for: [Duration; 3],
        broken: Option<usize>,
        reloads: Vec<usize>,
    }

    impl Rack for Boards {
        fn reload(&mut self, board: usize) -> Result<(), ScrubError> {
            self.out_for[board] = if self.broken == Some(board) {
                Duration::MAX
            } else {
                Duration::from_secs(5)
            };
            assert_eq!(
                self.out_for.iter().filter(|time| !time.is_zero()).count(),
                1,
                "two boards are out"
            );
            self.reloads.push(board);
            Ok(())
        }

        fn watch(&mut self, time: Duration) -> Result<Vec<bool>, ScrubError> {
            let serving = self.out_for.iter().map(Duration::is_zero).collect();
            self.out_for = self.out_for.map(|left| left.saturating_sub(time));
            Ok(serving)
        }
    }

    fn round(out_for: [u64; 3], broken: Option<usize>) -> (Vec<usize>, Vec<Step>) {
        let mut boards = Boards {
            out_for: out_for.map(Duration::from_secs),
            broken,
            reloads: Vec::new(),
        };
        let mut steps = Vec::new();
        reload_in_turn(
            &mut boards,
            3,
            Duration::from_secs(2),
            Duration::from_secs(20),
            |_, step| steps.push(step),
        )
        .unwrap();
        (boards.reloads, steps)
    }

    const BACK: Step = Step::Rejoined(Duration::from_secs(8));

    #[test]
    fn each_board_is_back_before_the_next_goes() {
        assert_eq!(round([0; 3], None), (vec![0, 1, 2], vec![BACK; 3]));
    }

    #[test]
    fn a_board_that_stays_out_saves_the_others_from_their_turns() {
        assert_eq!(
            round([0; 3], Some(0)),
            (vec![0], vec![Step::Lost, Step::Needed(0), Step::Needed(0)])
        );
    }

    #[test]
    fn a_board_that_is_out_anyway_is_reloaded() {
        assert_eq!(
            round([0, 999, 0], None),
            (vec![1, 2], vec![Step::Needed(1), BACK, BACK])
        );
    }
}
