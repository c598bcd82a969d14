//! What a channel knows of one peer: its telegrams, its timing, and whether to trust it.

use super::membership::Mode;
use super::{Blueprint, ChannelId};
use crate::telegram::{self, header};
use crate::{Bit, Flag, Frame, Pair, Phase, Receiver, Redundancy, Scope};

/// Failures after which a peer is barred.
pub const FAILURES_TO_LOCK_OUT: u64 = 3;

/// On which rails a channel's results differed from this frame's vote.
#[derive(Clone, Copy)]
pub(super) struct Coincidence<'g> {
    pub differs: Bit<'g>,
    /// Differs beyond what is tolerated: on either rail, or with run-on on both.
    pub faulty: Bit<'g>,
}

impl<'g> Coincidence<'g> {
    pub fn new(
        scope: Scope<'g>,
        redundancy: Redundancy,
        frame: &Frame<'g>,
        differs: Pair<'g>,
    ) -> Self {
        let watch = |name: &str, now: Bit<'g>| {
            let flag = scope.flag(name);
            flag.latch(frame[Phase::VoteState].on & now, frame.ends);
            flag.q
        };
        if redundancy.runs_on() {
            let (a, b) = (
                watch("differs_in_a", differs.t),
                watch("differs_in_b", !differs.f),
            );
            Self {
                differs: scope.wire("differs", a | b),
                faulty: scope.wire("differs_in_both", a & b),
            }
        } else {
            let differs = watch("differs", differs.may_be_one());
            Self {
                differs,
                faulty: differs,
            }
        }
    }
}

/// What every peer block is given.
pub(super) struct Surroundings<'a, 'g> {
    pub blueprint: &'a Blueprint,
    pub me: ChannelId,
    pub frame: &'a Frame<'g>,
    pub mode: &'a Mode<'g>,
    pub number: &'a [Bit<'g>],
    pub jump: Bit<'g>,
}

pub(super) struct Peer<'g> {
    pub scope: Scope<'g>,
    pub id: ChannelId,
    pub receiver: Receiver<'g>,
    /// 1 for the tick in which a telegram is found good, fresh and on time.
    pub accepts: Bit<'g>,
    /// The telegram of this exchange has been accepted.
    pub heard: Bit<'g>,
    /// Its ballot counts in this exchange.
    pub votes: Bit<'g>,
    /// A telegram of this frame was not accepted.
    pub missing: Bit<'g>,
    pub coincidence: Coincidence<'g>,
    pub trusted: Flag<'g>,
    pub barred: Bit<'g>,
    /// What its state telegram said; all 0 if there was none.
    pub says: Claims<'g>,
    /// Where the header has its view of this channel: 0 if that is its next peer, else 1.
    my_place: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Claims<'g> {
    pub ready: Bit<'g>,
    pub active: Bit<'g>,
    pub halted: Bit<'g>,
    pub trusts_me: Bit<'g>,
    pub bars_me: Bit<'g>,
    pub base_state: Bit<'g>,
}

impl<'g> Peer<'g> {
    pub fn new(
        scope: Scope<'g>,
        around: &Surroundings<'_, 'g>,
        id: ChannelId,
        line: Bit<'g>,
        differs: Pair<'g>,
    ) -> Self {
        let Surroundings {
            blueprint, frame, ..
        } = *around;
        let plan = &blueprint.plan;
        let (heard, trusted) = (scope.flag("heard"), scope.flag("trusted"));
        let receiver = Receiver::new(
            scope.child(
                "receiver",
                "Receives the peer's telegrams and checks their code.",
            ),
            plan.shape,
            telegram::signature(blueprint.digest, id.index()),
            line,
            scope.wire("hold", heard.q & frame.second_half),
        );
        let field = |index: usize| receiver.header[index];

        let fresh = scope.wire(
            "fresh",
            scope.equal(&receiver.header[header::NUMBER], around.number),
        );
        let state_window = frame.during(&[
            Phase::HearEarly,
            Phase::HearDue,
            Phase::HearPastDue,
            Phase::HearLate,
        ]);
        let on_time = scope.wire(
            "on_time",
            field(header::KIND).select(state_window, frame[Phase::HearInputs].on),
        );
        let accepts = scope.wire("accepts", receiver.good & fresh & on_time & !frame.jumped);
        let forget = frame[Phase::VoteInputs].ends | frame.ends | around.jump;
        heard.latch(accepts, forget);

        let (served, waiting) = (field(header::SERVED), field(header::WAITING));
        let votes = scope.flag("votes");
        votes.latch(
            accepts & served & !waiting & (trusted.q | !around.mode.active.q),
            forget,
        );
        let missing = scope.flag("missing");
        missing.latch(
            frame.during(&[Phase::VoteInputs, Phase::VoteState]) & !heard.q,
            frame.ends,
        );

        let my_place = usize::from(id.next(plan.redundancy) != around.me);
        let claim = |name: &str, said: Bit<'g>| scope.wire(name, heard.q & said);
        let says = Claims {
            ready: claim("says_ready", !served & waiting),
            active: claim("says_active", served & !waiting),
            halted: claim("says_halted", served & waiting),
            trusts_me: claim("trusts_me", field(header::TRUSTS + my_place)),
            bars_me: claim("bars_me", field(header::BARS + my_place)),
            base_state: heard.q & field(header::BASE_STATE),
        };
        let failed = heard.q & field(header::FAILED);
        Self {
            scope,
            id,
            accepts,
            heard: heard.q,
            votes: votes.q,
            missing: missing.q,
            coincidence: Coincidence::new(scope, plan.redundancy, frame, differs),
            trusted,
            barred: count_failures(scope, around, failed, heard.q & !says.active),
            says,
            my_place,
            receiver,
        }
    }

    /// Decides at each verdict whether to trust the peer. `third` is the remaining channel, if any.
    pub fn judge(&self, around: &Surroundings<'_, 'g>, third: Option<&Self>, in_service: Bit<'g>) {
        let (scope, mode, says) = (self.scope, around.mode, self.says);
        let verdict = around.frame[Phase::Verdict].on;
        // Before anyone is active there is no state to agree on.
        let agrees = !self.missing & !(self.coincidence.differs & in_service);
        // A link that was down for a while must not cost an active peer its place for ever.
        let vouched =
            scope.any(third.map(|third| {
                third.votes & third.receiver.header[header::TRUSTS + 1 - third.my_place]
            }));
        let candidate = says.ready | says.active & (!mode.active.q | vouched);
        let admitted = scope.wire("admitted", candidate & agrees & !self.barred);

        let fit = scope.wire("fit", !self.missing & !self.coincidence.faulty);
        let forgiven = if third.is_some() {
            let struck = scope.flag("struck");
            scope.note("A mismatch is tried once more before it counts.");
            struck.load(verdict, !fit);
            !struck.q
        } else {
            scope.constant(false)
        };
        let stays = says.active | !self.heard;
        let kept = scope.wire(
            "kept",
            mode.active.q & self.trusted.q & stays & (fit | forgiven),
        );
        self.trusted.load(verdict, mode.running & (admitted | kept));
    }
}

/// Counts the failures that a peer announces, since its reloads would erase a count of its own.
/// The count is forgotten after a whole round of frame numbers in which it was active or silent.
fn count_failures<'g>(
    scope: Scope<'g>,
    around: &Surroundings<'_, 'g>,
    failed: Bit<'g>,
    sidelined: Bit<'g>,
) -> Bit<'g> {
    let verdict = around.frame[Phase::Verdict].on;
    let round_ends = around.frame.ends & scope.all(around.number.iter().copied());
    let round_ends = scope.wire("round_ends", round_ends);
    let quiet = scope.flag("quiet");
    quiet.latch(round_ends, verdict & sidelined);
    let had_failed = scope.flag("had_failed");
    had_failed.load(verdict, failed);
    let failures = scope.counter("failures", FAILURES_TO_LOCK_OUT);
    let barred = scope.wire("barred", failures.reached(FAILURES_TO_LOCK_OUT));
    let forget = round_ends & quiet.q;
    failures.run(verdict & failed & !had_failed.q & !barred | forget, forget);
    barred
}
