//! Random runs, 64 at a time. They prove nothing, but they find most deep violations at once:
//! those usually take a few changes of input, and then a long wait.

use super::system::{Literal, Operator, System};
use super::{Answer, Budget, GaveUp, Run};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Words of input that one batch may record.
const RECORD_LIMIT: usize = 1 << 23;
/// Tries at changing inputs to meet the assumptions, before a run is given up.
const REPAIRS: usize = 48;
/// Frames of activity at the start of a batch, and at the start of each of its waits.
const BURST: usize = 8;

pub fn search(system: &System, budget: &Budget) -> Result<Answer, GaveUp> {
    let lengths = system.timers.iter().map(|timer| timer.length as usize);
    let frames = (2 * lengths.sum::<usize>() + 8 * BURST).min(RECORD_LIMIT / system.inputs.max(1));
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    loop {
        let mut lanes = Lanes {
            system,
            values: vec![0; system.variables()],
            rng: &mut rng,
        };
        if let Some(run) = lanes.batch(frames, budget)? {
            return Ok(Answer::Reachable(run));
        }
    }
}

/// One run in each bit of a word.
struct Lanes<'a> {
    system: &'a System,
    values: Vec<u64>,
    rng: &'a mut ChaCha8Rng,
}

impl Lanes<'_> {
    fn batch(&mut self, frames: usize, budget: &Budget) -> Result<Option<Run>, GaveUp> {
        let system = self.system;
        let inputs = 1..system.first_latch();
        self.values[inputs.clone()].fill(!0);
        let (mut record, mut alive) = (Vec::new(), !0);
        for frame in 0..frames {
            // A word operation costs far less than the other engines' unit of work.
            budget.spend(1 + system.variables() / 32)?;
            // Half of the lanes wait after the first burst; the others have more, ever more rarely.
            let bursts = frame / BURST;
            if bursts == 0 || bursts.is_power_of_two() {
                self.flip(if bursts == 0 { !0 } else { !0 >> 32 }, 3);
            }
            alive &= self.settle(alive);
            record.extend_from_slice(&self.values[inputs.clone()]);
            let arrived = self.get(system.target) & alive;
            if arrived != 0 {
                let value = |at: usize| record[at] >> arrived.trailing_zeros() & 1 == 1;
                let row = |frame| {
                    (frame * system.inputs..(frame + 1) * system.inputs)
                        .map(value)
                        .collect()
                };
                return Ok(Some((0..=frame).map(row).collect()));
            }
            if alive == 0 {
                break;
            }
            let next: Vec<u64> = system.latches.iter().map(|&next| self.get(next)).collect();
            self.values[system.first_latch()..system.first_gate()].copy_from_slice(&next);
        }
        Ok(None)
    }

    /// Evaluates a frame, changing inputs where the assumptions fail. Returns the lanes that meet them.
    fn settle(&mut self, alive: u64) -> u64 {
        self.evaluate();
        let inputs = 1..self.system.first_latch();
        for attempt in 0..REPAIRS {
            let failing = alive & !self.get(self.system.allowed);
            if failing == 0 {
                break;
            }
            let before = self.values[inputs.clone()].to_vec();
            self.flip(failing, if attempt < REPAIRS / 2 { 3 } else { 1 });
            self.evaluate();
            // Undo what did not help, so that a repair changes few inputs.
            let still = failing & !self.get(self.system.allowed);
            for (value, old) in self.values[inputs.clone()].iter_mut().zip(before) {
                *value = *value & !still | old & still;
            }
        }
        self.get(self.system.allowed)
    }

    /// Inverts each input in `lanes` with a probability of 2 to the minus `rarity`.
    fn flip(&mut self, lanes: u64, rarity: usize) {
        for value in &mut self.values[1..self.system.first_latch()] {
            *value ^= (0..rarity).fold(lanes, |mask, _| mask & self.rng.r#gen::<u64>());
        }
    }

    fn evaluate(&mut self) {
        for (variable, &(operator, a, b)) in (self.system.first_gate()..).zip(&self.system.gates) {
            self.values[variable] = match operator {
                Operator::And => self.get(a) & self.get(b),
                Operator::Xor => self.get(a) ^ self.get(b),
            };
        }
    }

    fn get(&self, literal: Literal) -> u64 {
        let value = self.values[literal.variable()];
        if literal.is_negated() { !value } else { value }
    }
}
