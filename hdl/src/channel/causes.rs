//! The faults that a channel finds in itself during a frame.

use super::part::Taps;
use super::peer::{Coincidence, Peer, Surroundings};
use crate::{Bit, Cause, Field, Pair, Phase, Scope};

/// Where faults come from.
pub(super) struct Detectors<'a, 'g> {
    pub taps: &'a Taps<Pair<'g>>,
    pub rail_error: Bit<'g>,
    pub own: Coincidence<'g>,
    pub field: &'a Field<'g>,
    pub watchdog: Bit<'g>,
    pub no_majority: Bit<'g>,
    pub dismissed: Bit<'g>,
    pub lockstep: Bit<'g>,
}

pub(super) struct Causes<'g> {
    /// In the order of [`Cause::ALL`].
    pub flags: [Bit<'g>; 13],
    /// Something has been found in this frame that counts against the channel.
    pub strike: Bit<'g>,
}

impl<'g> Causes<'g> {
    pub fn new(
        scope: Scope<'g>,
        around: &Surroundings<'_, 'g>,
        peers: &[Peer<'g>],
        from: &Detectors<'_, 'g>,
    ) -> Self {
        let Surroundings { frame, mode, .. } = *around;
        let (taps, provoking) = (from.taps, frame[Phase::Provoke].on);
        let testing = frame.during(&[
            Phase::Scramble,
            Phase::Unscramble,
            Phase::Flush,
            Phase::Test,
            Phase::Drain,
        ]);
        let all_vote =
            scope.all(peers.iter().map(|peer| peer.votes)) & scope.constant(peers.len() == 2);
        let any_differs = (peers.iter().zip(&taps.differs[1..])).map(|(peer, differs)| {
            peer.votes & (differs.may_be_one() | taps.differs[0].may_be_one())
        });
        let disputed =
            frame[Phase::VoteInputs].on & mode.active.q & !all_vote & scope.any(any_differs);

        let flags = Cause::ALL.map(|(cause, name)| {
            let found = match cause {
                Cause::Code => from.rail_error & !testing & !provoking,
                Cause::Outvoted => {
                    frame[Phase::Verdict].on & mode.active.q & all_vote & from.own.differs
                }
                Cause::SelfTest => {
                    from.rail_error & testing | provoking & !taps.signature_right.is_one()
                }
                Cause::Checker => provoking & !from.rail_error,
                Cause::Readback => from.field.readback_fault,
                Cause::Pulse => from.field.pulse_fault,
                Cause::Energy => from.field.energy_fault,
                Cause::Input => stuck_input(scope, around, taps, all_vote),
                Cause::Disputed => disputed,
                Cause::Watchdog => from.watchdog,
                Cause::NoMajority => from.no_majority,
                Cause::Dismissed => from.dismissed,
                Cause::Lockstep => from.lockstep,
            };
            if found.level().is_some() {
                return found;
            }
            let found = scope.wire(&format!("finds_{name}"), found);
            let flag = scope.flag(name);
            flag.load(mode.running, found | flag.q & !frame.ends);
            flag.q
        });

        let any = |causes: &[Cause]| scope.any(causes.iter().map(|&cause| flags[cause as usize]));
        let mut in_parts = any(&[Cause::Code, Cause::Outvoted, Cause::SelfTest]);
        if around.blueprint.plan.redundancy.runs_on() {
            let in_both = from.own.faulty | !taps.signature_right.may_be_one();
            in_parts = in_parts & (in_both | !mode.active.q);
        }
        let elsewhere = any(&[
            Cause::Checker,
            Cause::Readback,
            Cause::Pulse,
            Cause::Energy,
            Cause::Input,
        ]);
        Self {
            flags,
            strike: scope.wire("strike", in_parts | elsewhere),
        }
    }
}

/// An input that changes while it is sampled is outvoted once; a stuck one is outvoted again in
/// the next frame with the same value.
fn stuck_input<'g>(
    scope: Scope<'g>,
    around: &Surroundings<'_, 'g>,
    taps: &Taps<Pair<'g>>,
    all_vote: Bit<'g>,
) -> Bit<'g> {
    if all_vote.level().is_some() {
        return all_vote;
    }
    let (voting, inputs) = (
        around.frame[Phase::VoteInputs].on,
        around.blueprint.plan.shape.inputs as usize,
    );
    let outvoted = scope.wire("input_outvoted", all_vote & taps.differs[0].is_one());
    let was_outvoted = scope.register("inputs_outvoted", inputs);
    was_outvoted.shift(voting, outvoted);
    let was = scope.register("inputs_read", inputs);
    was.shift(voting, taps.own.t);
    voting & outvoted & was_outvoted.head() & !(was.head() ^ taps.own.t)
}
