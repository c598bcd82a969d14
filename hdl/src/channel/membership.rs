//! A channel's place in the equipment.
//!
//! ```text
//! reset -> quarantine -> ready -> active -> excluded -> reload
//!                                   |          ^
//!                                   +------> stopped
//! ```
//!
//! An excluded channel believes that the others run on; a stopped one, that they do not. Each
//! corrects its belief from their telegrams, and only an excluded one reloads.

use super::peer::{Coincidence, Peer, Surroundings};
use super::self_test::SEGMENTS;
use crate::{Bit, Counter, Flag, Later, Phase, Redundancy, Scope, majority};

/// Frames that a failed channel waits before it reloads: its peers must count the failure and answer.
const FRAMES_BEFORE_RELOAD: u64 = 3;

pub(super) struct Mode<'g> {
    scope: Scope<'g>,
    pub active: Flag<'g>,
    /// The opposite of `active`, kept apart for the checks of what `active` causes.
    pub inactive: Flag<'g>,
    pub failed: Flag<'g>,
    /// Has left service, or heard that the equipment has, and cannot return without a reset.
    pub halted: Flag<'g>,
    pub stopped: Flag<'g>,
    pub locked: Flag<'g>,
    /// Neither failed nor halted.
    pub running: Bit<'g>,
    pub ready: Bit<'g>,
    /// The segment of the self-test that runs in this frame.
    pub segment: Counter<'g>,
    /// 1 in the tick in which the channel fails.
    pub fails: Later<'g>,
    tested: Flag<'g>,
    struck: Flag<'g>,
}

/// What is decided when the state has been voted, before anything is driven.
pub(super) struct Verdict<'g> {
    pub no_majority: Bit<'g>,
    pub dismissed: Bit<'g>,
    enters: Bit<'g>,
    demoted: Bit<'g>,
}

/// What a channel holds against itself.
pub(super) struct Charges<'g> {
    /// Counts if it is found in two frames running; in a duplex unit, at once.
    pub strike: Bit<'g>,
    /// Counts at once.
    pub fatal: Bit<'g>,
}

impl<'g> Mode<'g> {
    pub fn declare(scope: Scope<'g>) -> Self {
        let [active, failed, halted, stopped, locked, tested, struck] = [
            "active", "failed", "halted", "stopped", "locked", "tested", "struck",
        ]
        .map(|name| scope.flag(name));
        let running = scope.wire("running", !failed.q & !halted.q);
        Self {
            scope,
            active,
            inactive: scope.flag_from("inactive", true),
            failed,
            halted,
            stopped,
            locked,
            running,
            ready: scope.wire("ready", running & tested.q & !struck.q & !active.q),
            segment: scope.counter("segment", SEGMENTS as u64 - 1),
            fails: scope.later("fails"),
            tested,
            struck,
        }
    }

    /// `primary` is the relay's contact in a duplex unit.
    pub fn verdict(
        &self,
        around: &Surroundings<'_, 'g>,
        peers: &[Peer<'g>],
        own: Coincidence<'g>,
        rail_error: Bit<'g>,
        primary: Bit<'g>,
    ) -> Verdict<'g> {
        let (scope, frame, active) = (self.scope, around.frame, self.active.q);
        let (now, redundancy) = (frame[Phase::Verdict].on, around.blueprint.plan.redundancy);
        let (never, duplex) = (scope.constant(false), redundancy == Redundancy::Duplex);
        let all = |test: &dyn Fn(&Peer<'g>) -> Bit<'g>| scope.all(peers.iter().map(test));
        let any = |test: &dyn Fn(&Peer<'g>) -> Bit<'g>| scope.any(peers.iter().map(test));

        let in_service = scope.wire("in_service", active | any(&|peer| peer.votes));
        for (index, peer) in peers.iter().enumerate() {
            peer.judge(
                around,
                peers.get(1 - index).filter(|_| peers.len() == 2),
                in_service,
            );
        }

        let unconfirmed = scope.flag("unconfirmed");
        scope.note("The inputs had no second opinion, or the voted state is no code word.");
        let alone = frame[Phase::VoteInputs].on & !any(&|peer| peer.votes);
        unconfirmed.latch(alone | frame[Phase::VoteState].on & rail_error, frame.ends);

        let clean = |index: usize| {
            peers
                .get(index)
                .map_or(never, |peer| peer.votes & !peer.coincidence.differs)
        };
        let clean = [active & !own.differs, clean(0), clean(1)];
        let mut agreed = majority(scope, clean);
        if redundancy.runs_on() {
            agreed = agreed
                | scope.any(clean)
                    & !own.faulty
                    & all(&|peer| peer.votes & !peer.coincidence.faulty);
        }
        let agreed = scope.wire("agreed", agreed & !unconfirmed.q);

        let backs_me = |peer: &Peer<'g>| {
            peer.votes & !peer.missing & !peer.coincidence.differs & peer.says.trusts_me
        };
        let in_step = scope.wire("in_step", all(&backs_me) & !own.differs & !unconfirmed.q);
        let joins = in_step & scope.constant(redundancy != Redundancy::TwoOutOfTwo);
        let partner =
            any(&|peer| peer.says.ready & !peer.missing & peer.trusted.q & peer.says.trusts_me);
        let starts = scope.wire(
            "starts",
            partner & !in_service & !any(&|peer| peer.says.halted),
        );
        let shunned =
            all(&|peer| peer.votes & !peer.says.trusts_me) & scope.constant(peers.len() == 2);
        Verdict {
            no_majority: scope.wire(
                "no_majority",
                now & active & !agreed & scope.constant(!duplex),
            ),
            dismissed: scope.wire("dismissed", now & active & shunned),
            enters: scope.wire("enters", now & self.ready & (starts | joins)),
            demoted: scope.wire(
                "demoted",
                now & !primary & !in_step & active & scope.constant(duplex),
            ),
        }
    }

    /// Connects the flags, and gives the request for a reload. `lap` comes about once a frame.
    pub fn connect(
        &self,
        around: &Surroundings<'_, 'g>,
        peers: &[Peer<'g>],
        verdict: &Verdict<'g>,
        charges: Charges<'g>,
        lap: Bit<'g>,
    ) -> Bit<'g> {
        let (scope, plan, active) = (self.scope, &around.blueprint.plan, self.active.q);
        let judge = around.frame[Phase::Judge].on;
        let all = |test: &dyn Fn(&Peer<'g>) -> Bit<'g>| scope.all(peers.iter().map(test));
        let any = |test: &dyn Fn(&Peer<'g>) -> Bit<'g>| scope.any(peers.iter().map(test));

        // A segment that failed is run again, and that is its second try.
        let passes = scope.wire("passes", judge & !charges.strike);
        self.segment.run(passes, scope.constant(false));
        let tested = passes & self.segment.reached(SEGMENTS as u64 - 1);
        if plan.redundancy == Redundancy::Duplex {
            // A jump may be to delayed telegrams, whose "do not quarantine" is out of date. The
            // unit is not ready again until it has heard that withdrawn.
            let withdrawn = all(&|peer| peer.heard & !peer.says.trusts_me) & !around.jump;
            self.tested.latch(tested & withdrawn, around.jump);
        } else {
            self.tested.stick(tested);
        }
        self.struck.load(judge, charges.strike);
        let counts = judge & self.struck.q | scope.constant(plan.redundancy == Redundancy::Duplex);
        self.locked
            .stick(judge & !active & all(&|peer| peer.says.bars_me));
        let guilty = charges.strike & counts | charges.fatal | verdict.dismissed | self.locked.q;
        self.fails.drive(self.running & guilty);
        let fails = self.fails.bit;

        let dispensable = scope.constant(plan.redundancy != Redundancy::TwoOutOfTwo);
        let covered = dispensable & all(&|peer| peer.trusted.q);
        let others_run = scope.wire(
            "others_run",
            judge & dispensable & all(&|peer| peer.says.active),
        );
        let others_stopped =
            judge & !active & any(&|peer| peer.says.halted) & !any(&|peer| peer.says.active);
        let others_stopped = scope.wire("others_stopped", others_stopped);
        let stops = verdict.no_majority | fails & active & !covered | others_stopped;
        self.stopped.latch(stops, others_run);
        self.failed.stick(fails | self.stopped.q & others_run);
        self.halted.stick(stops | fails & active);
        let leaves = fails | verdict.no_majority | verdict.demoted | !self.running;
        self.active.follow((active | verdict.enters) & !leaves);
        self.inactive
            .follow(self.inactive.q & !verdict.enters | leaves);

        let excluded = self.failed.q & !self.stopped.q & !self.locked.q;
        let waited = scope.counter("waited", FRAMES_BEFORE_RELOAD);
        let due = waited.reached(FRAMES_BEFORE_RELOAD);
        waited.run(lap & !due | !excluded, !excluded);
        let mut allowed = scope.constant(true);
        if plan.shape.has_base_state {
            // Its own state is suspect, so it takes the word of an active peer.
            let base_state = scope.flag("base_state");
            base_state.load(judge, any(&|peer| peer.says.active & peer.says.base_state));
            allowed = base_state.q;
        }
        scope.delay("reload", excluded & due & allowed)
    }
}
