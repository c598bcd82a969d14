//! The timebase and the frame sequencer.

use crate::{Bit, Phase, Plan, Scope, Sequence, Step, width_of};

/// The Verilog parameter that holds the clock cycles in a tick.
pub const PRESCALE: &str = "PRESCALE";

/// A tick: 1 for one clock cycle in every `prescale`, and always if the parameter is set to 1.
pub fn timebase<'g>(scope: Scope<'g>, prescale: u64) -> Bit<'g> {
    let width = width_of(prescale);
    let cycles = scope.parameter(PRESCALE, width, prescale);
    let count = scope.register_from("count", (0..width).map(|bit| bit == 0).collect());
    let full = scope.wire("full", scope.equal(&count, &cycles));
    let next = scope.increment("count_plus_1", &count);
    count.load(
        scope.constant(true),
        &full.select_word(&scope.word(1, width), &next),
    );
    scope.delay("tick", full)
}

/// What a channel's peers do to its frame.
#[derive(Clone, Copy)]
pub struct Steering<'g> {
    /// Shortens this frame by [`Plan::trim`]; read in the last phase.
    pub hurry: Bit<'g>,
    /// Stretches it as much.
    pub linger: Bit<'g>,
    /// Carries on as if a state telegram had been due in this very tick.
    pub jump: Bit<'g>,
}

/// The frame sequencer: which phase it is. Index it with a [`Phase`].
pub struct Frame<'g> {
    steps: Vec<Step<'g>>,
    /// Ticks since the phase began.
    pub count: Vec<Bit<'g>>,
    /// 1 in the frame's last tick.
    pub ends: Bit<'g>,
    /// 1 from the input vote to the frame's end: telegrams and registers carry the state.
    pub second_half: Bit<'g>,
    /// 1 while the receive buffers are free to take a telegram.
    pub listening: Bit<'g>,
    /// 1 from a jump to the end of that frame, which is then incomplete.
    pub jumped: Bit<'g>,
}

impl<'g> Frame<'g> {
    /// Builds the sequencer, which starts a frame when the reset ends.
    pub fn new(scope: Scope<'g>, plan: &Plan, steering: Steering<'g>) -> Self {
        let lengths = Phase::ALL.map(|(phase, _)| plan.length(phase) + plan.trim);
        let mut ring = Sequence::new(scope, lengths.into_iter().max().unwrap_or(1));
        let mut target = 0;
        let steps = Phase::ALL.map(|(phase, name)| {
            if phase == Phase::HearPastDue {
                target = ring.next_position();
            }
            let (never, ticks) = (scope.constant(false), plan.length(phase));
            match phase {
                _ if ticks == 0 => Step {
                    on: never,
                    ends: never,
                },
                Phase::Trim => {
                    let usual =
                        ring.after(ticks) & !steering.linger | ring.after(ticks + plan.trim);
                    ring.until(name, ring.after(ticks - plan.trim) & steering.hurry | usual)
                }
                _ => ring.timed(name, ticks),
            }
        });
        let count = ring.count.to_vec();
        ring.close(steering.jump, target);

        let ends = |phase: Phase| steps[phase as usize].ends;
        let second_half = scope.flag("second_half");
        second_half.latch(ends(Phase::VoteInputs) | steering.jump, ends(Phase::Trim));
        let listening = scope.flag("listening");
        listening.latch(
            ends(Phase::Restore) | ends(Phase::VoteInputs),
            ends(Phase::HearInputs) | ends(Phase::HearLate),
        );
        let jumped = scope.flag("jumped");
        jumped.latch(steering.jump, ends(Phase::Trim));
        Self {
            steps: steps.to_vec(),
            count,
            ends: ends(Phase::Trim),
            second_half: second_half.q,
            listening: listening.q,
            jumped: jumped.q,
        }
    }

    /// 1 during any of these phases.
    pub fn during(&self, phases: &[Phase]) -> Bit<'g> {
        phases
            .iter()
            .fold(self.ends.fixed(false), |any, &phase| any | self[phase].on)
    }
}

impl<'g> std::ops::Index<Phase> for Frame<'g> {
    type Output = Step<'g>;

    fn index(&self, phase: Phase) -> &Step<'g> {
        &self.steps[phase as usize]
    }
}
