//! The textbook models: every fault is noticed at once, and one repair restores everything.

use super::Parameters;
use super::chain::{Rule, Service};

/// The faulty parts of one channel, as a set.
type Faults = u8;
const PART_A: Faults = 1;
const PART_B: Faults = 2;
const WHOLE: Faults = PART_A | PART_B;

/// Identical channels made of parts. The equipment is up while enough channels have each part.
pub(super) struct Ideal<'a> {
    channels: usize,
    needed: usize,
    parts: &'static [Faults],
    parameters: &'a Parameters,
}

impl<'a> Ideal<'a> {
    /// Channels that fail as a whole.
    pub fn whole(needed: usize, channels: usize, parameters: &'a Parameters) -> Self {
        Self {
            channels,
            needed,
            parts: &[WHOLE],
            parameters,
        }
    }

    /// Channels whose two parts fail apart, each at half the rate.
    pub fn in_two_parts(needed: usize, channels: usize, parameters: &'a Parameters) -> Self {
        Self {
            channels,
            needed,
            parts: &[PART_A, PART_B],
            parameters,
        }
    }

    /// Shi's C(n,2) x T x lambda^2, and every common-cause failure counted as hazardous.
    pub fn hazard_rate(&self) -> f64 {
        let rate = self.parameters.independent_rate();
        let coincidences = match self.needed {
            // Nothing outvotes a unit, so the pairs that matter are each unit's own two parts.
            1 => self.channels as f64 * (rate / 2.0).powi(2),
            _ => (self.channels * (self.channels - 1) / 2) as f64 * rate.powi(2),
        };
        coincidences * self.parameters.interval.get() + self.parameters.common_rate()
    }
}

impl Rule for Ideal<'_> {
    /// Sorted, since the channels are interchangeable.
    type State = Vec<Faults>;

    fn first(&self) -> Vec<Faults> {
        vec![0; self.channels]
    }

    fn describe(&self, state: &Vec<Faults>) -> (String, Service) {
        let name = state
            .iter()
            .map(|&faults| ['O', 'A', 'B', 'X'][usize::from(faults)])
            .collect();
        let having = |part: Faults| state.iter().filter(|&&faults| faults & part == 0).count();
        let up = self.parts.iter().all(|&part| having(part) >= self.needed);
        (name, if up { Service::Up } else { Service::Down })
    }

    fn transitions(&self, state: &Vec<Faults>) -> Vec<(Vec<Faults>, f64)> {
        let part_rate = self.parameters.independent_rate() / self.parts.len() as f64;
        let mut transitions = vec![(self.first(), self.parameters.mttr.rate())];
        // The paper's Dual-TMR chain has no failures while down. That moves no availability or MTBF.
        if self.parts.len() > 1 && self.describe(state).1 == Service::Down {
            return transitions;
        }
        for channel in 0..self.channels {
            for part in self.parts {
                let mut next = state.clone();
                next[channel] |= part;
                next.sort_unstable();
                transitions.push((next, part_rate));
            }
        }
        transitions.push((vec![WHOLE; self.channels], self.parameters.common_rate()));

        transitions
    }
}
