//! The watchdog, and the alive line that it times.

use crate::{Bit, Frame, Phase, Plan, Redundancy, Scope};

/// Watches the frame with a counter of its own. It shares the tick, so only the peers can tell
/// that the clock is wrong.
pub struct Watchdog<'g> {
    /// A checkpoint came out of turn, or the frame was too long or too short.
    pub trips: Bit<'g>,
    /// 1 once a frame, or about as often if the sequencer has stalled.
    pub lap: Bit<'g>,
    /// Toggles while the channel wants energy; straight from a flip-flop.
    pub alive: Bit<'g>,
}

impl<'g> Watchdog<'g> {
    /// Builds the watchdog. `field_done` is the field block's checkpoint.
    pub fn new(
        scope: Scope<'g>,
        plan: &Plan,
        frame: &Frame<'g>,
        field_done: Bit<'g>,
        pumps: Bit<'g>,
    ) -> Self {
        let ends = |phase| frame[phase].ends;
        let checkpoints = [
            ends(Phase::Sample),
            ends(Phase::VoteInputs),
            ends(Phase::Compute),
            ends(Phase::VoteState),
            field_done,
            ends(Phase::Judge),
            frame.ends,
        ];
        let turn = scope.counter("turn", checkpoints.len() as u64 - 1);
        turn.run(scope.any(checkpoints), frame.ends);
        let out_of_turn = (0..)
            .zip(checkpoints)
            .map(|(due, passed)| passed & !scope.is(&turn, due));
        let out_of_turn = scope.wire("out_of_turn", scope.any(out_of_turn));

        let longest = u64::from(plan.ticks + plan.trim);
        let timer = scope.counter("timer", longest);
        let overrun = scope.wire("overrun", timer.reached(longest));
        let lap = scope.wire("lap", frame.ends | overrun);
        timer.run(scope.constant(true), lap);
        let due = scope.flag("due");
        due.follow((due.q | timer.reached(u64::from(plan.ticks - plan.trim - 2))) & !lap);

        // A frame with a jump in it is excused, but not for ever.
        let excused = scope.flag("excused");
        excused.latch(overrun & frame.jumped, !frame.jumped);
        let untimely = out_of_turn | frame.ends & !due.q;
        let trips = untimely & !frame.jumped | overrun & (!frame.jumped | excused.q);

        let alive = scope.flag("alive");
        let last = u64::from(plan.alive_ticks() - 1);
        let toggle = if plan.redundancy == Redundancy::Duplex {
            // Its pump measures the rate, which the frame's timer would disturb at each restart.
            let beat = scope.counter("beat", last);
            beat.run(scope.constant(true), scope.constant(false));
            beat.reached(last)
        } else {
            timer.reached(last)
        };
        alive.follow(pumps & (alive.q ^ toggle));
        Self {
            trips: scope.wire("trips", trips),
            lap,
            alive: alive.q,
        }
    }
}
