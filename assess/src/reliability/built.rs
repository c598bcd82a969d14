//! The equipment that twinrail generates: faults take time to find, and some are never found.

use super::chain::{Chain, Rule, Service};
use super::{Coverage, Parameters};
use interlock_spec::Architecture;

/// Where the equipment stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Condition {
    Healthy,
    /// One channel has a fault that will be found, and the channel excluded.
    Latent,
    /// One channel has a fault that will be found, and the equipment stopped.
    Stopping,
    /// One channel has a fault that only the proof test finds.
    Hidden,
    Degraded,
    /// Part A is faulty in one channel and part B in another, and the equipment runs on.
    RunningOn,
    Stopped,
    Wrong,
}

pub(super) struct Built<'a> {
    pub coverage: &'a Coverage,
    pub parameters: &'a Parameters,
    /// Whether faults with no effect in the campaign count as hidden, on top of the failure rate.
    pub with_dormant: bool,
}

impl Built<'_> {
    /// The chain and the hazard rate.
    pub fn solve(&self) -> (Chain, f64) {
        let chain = Chain::generate(self);
        let hazard_rate = chain.rate_into(|service| service == Service::Hazardous);
        (chain, hazard_rate)
    }
}

impl Rule for Built<'_> {
    type State = Condition;

    fn first(&self) -> Condition {
        Condition::Healthy
    }

    fn describe(&self, state: &Condition) -> (String, Service) {
        let (name, service) = match state {
            Condition::Healthy => ("healthy", Service::Up),
            Condition::Latent => ("latent", Service::Up),
            Condition::Stopping => ("stopping", Service::Up),
            Condition::Hidden => ("hidden", Service::Up),
            Condition::Degraded => ("degraded", Service::Up),
            Condition::RunningOn => ("running_on", Service::Up),
            Condition::Stopped => ("stopped", Service::Down),
            Condition::Wrong => ("wrong", Service::Hazardous),
        };
        (name.into(), service)
    }

    fn transitions(&self, state: &Condition) -> Vec<(Condition, f64)> {
        use Condition::*;
        let Self {
            coverage,
            parameters,
            ..
        } = self;
        let rate = parameters.independent_rate();
        // In units of `rate`: what can fail at all; what, beside an unnoticed fault, defeats the
        // comparison; and what, beside it, only stops the equipment.
        let (channels, accomplices, bystanders) = match coverage.architecture {
            Architecture::DualTmr => (3.0, 2.0, 0.0),
            Architecture::TwoOutOfTwo => (2.0, 1.0, 0.0),
            Architecture::Duplex => (2.0, 0.5, 1.0),
        };
        let found = if coverage.architecture == Architecture::TwoOutOfTwo {
            Stopped
        } else {
            Degraded
        };
        let unnoticed = |next, finding_rate| {
            vec![
                (next, finding_rate),
                (Wrong, accomplices * rate),
                (Stopped, bystanders * rate),
            ]
        };
        let last_fault = |rate: f64, survived: f64| {
            let wrong = coverage.wrong_when_degraded;
            vec![
                (Wrong, rate * wrong),
                (RunningOn, rate * (1.0 - wrong) * survived),
                (Stopped, rate * (1.0 - wrong) * (1.0 - survived)),
            ]
        };
        let dormant = if self.with_dormant {
            coverage.dormant
        } else {
            0.0
        };

        let mut transitions = match state {
            Healthy => [
                (Latent, coverage.detected),
                (Stopping, coverage.stopped),
                (Hidden, coverage.silent + dormant),
                (Wrong, coverage.wrong),
            ]
            .map(|(next, share)| (next, channels * rate * share))
            .to_vec(),
            Latent => unnoticed(found, coverage.latency.rate()),
            Stopping => unnoticed(Stopped, coverage.latency.rate()),
            // A fault waits for half a test interval on average.
            Hidden => unnoticed(found, 2.0 * parameters.proof_test.rate()),
            Degraded => last_fault((channels - 1.0) * rate, coverage.run_on),
            RunningOn => last_fault(channels * rate, 0.0),
            Stopped | Wrong => Vec::new(),
        };
        if matches!(state, Degraded | RunningOn | Stopped | Wrong) {
            transitions.push((Healthy, parameters.mttr.rate()));
        }
        if self.describe(state).1 == Service::Up {
            transitions.push((Wrong, parameters.common_rate()));
        }
        transitions
    }
}
