//! One test for each safety mechanism, and one that the same test fails with it switched off.
//!
//! A mechanism is switched off by sticking its wires, in every channel, from the power-up on.

use crate::fixture::{Asked, CROSSING, SURVEY, at_rest, ch};
use std::time::Duration;
use twinrail_hdl::{Cause, FAILURES_TO_LOCK_OUT};
use twinrail_sim::status::{Mode, Status};
use twinrail_sim::verilator::{Run, Setup};

/// A carry of the longest timer, which is 0 in every frame of a crossing at rest.
const DORMANT_A: &str = "ch2 wire part_a.application.computed[55] stuck 0";
const DORMANT_B: &str = "ch2 wire part_b.application.computed[55] stuck 1";
/// Wrong results from a channel that will not admit to anything.
const STUBBORN: &str = "ch2 wire control.membership.fails stuck 0 & ch2 wire control.membership.no_majority stuck 0 \
    & ch2 wire part_a.application.computed[2] stuck 0";
const DEAD_CHECKER: &str = "ch2 wire control.rail_error stuck 0";
const STALL: &str = "ch2 wire control.frame.test_ends stuck 0";
const EXTRA_PHASE: &str = "ch2 upset control.frame.judge +400ms";
const FROZEN_OUTPUTS: &str = "ch2 wire control.shift_outputs stuck 0";
const MUTE: &str = "ch2 wire control.transmitter.line stuck 0";
const NO_ENERGY: &str = "ch2 wire ports.energy_settled stuck 0";
/// Leaves channel 2's energy to itself.
const PERMITTED: &str = "ch1 wire control.next.permit stuck 1";

/// For the test of a lone accuser.
const ACCUSING: &str = "ch1 wire control.prev.permit stuck 0";

type Checked = Result<(), String>;

macro_rules! require {
    ($run:expr, $($condition:expr),+) => {{
        $(if !$condition {
            return Err(format!("not so: {}\n{}", stringify!($condition), $run.status_log()));
        })+
        Ok(())
    }};
}

macro_rules! mechanisms {
    ($($test:ident without $off:expr;)+) => {
        const SWITCHES: &[&[&str]] = &[$(&$off),+];
        $(mod $test {
            #[test]
            fn holds() {
                super::$test(&super::Bench::new(&[])).unwrap_or_else(|finding| panic!("{finding}"));
            }

            #[test]
            fn fails_with_the_mechanism_off() {
                assert!(super::$test(&super::Bench::new(&$off)).is_err());
            }
        })+
    };
}

mechanisms! {
    the_checker_finds_a_flipped_wire without ["control.causes.finds_code stuck 0"];
    the_vote_repairs_a_flipped_bit without ["control.next.votes stuck 0"];
    a_channel_sees_that_it_is_outvoted without ["control.causes.finds_outvoted stuck 0"];
    a_mismatch_is_tried_once_more without ["control.next.struck stuck 1"];
    peers_take_a_faulty_channels_energy without ["control.next.kept stuck 1"];
    the_self_test_finds_a_dormant_fault without ["control.causes.finds_self_test stuck 0"];
    the_signature_finds_a_fault_in_both_parts without ["part_a.signature_right stuck 1", "part_b.signature_right stuck 0"];
    a_checker_stuck_at_no_error_is_found without ["control.causes.finds_checker_dead stuck 0"];
    readback_finds_an_output_stuck_off without ["control.field.readback_fault stuck 0"];
    the_pulse_finds_an_output_stuck_on_while_on without ["control.field.pulse_fault stuck 0"];
    readback_finds_an_output_register_that_does_not_turn without ["control.field.readback_fault stuck 0"];
    a_lost_energy_gate_is_found without ["control.field.energy_fault stuck 0"];
    a_stuck_input_is_found without ["control.causes.finds_input_stuck stuck 0"];
    the_watchdog_ends_an_overrun_phase without ["control.watchdog.trips stuck 0"];
    the_watchdog_finds_a_phase_out_of_turn without ["control.watchdog.trips stuck 0"];
    the_code_rejects_a_looped_telegram without ["control.prev.receiver.wrong stuck 0"];
    the_number_rejects_a_replayed_telegram without ["control.prev.fresh stuck 1"];
    the_window_rejects_a_mistimed_channel without ["control.next.on_time stuck 1"];
    trimming_holds_unequal_clocks_together without ["control.synchroniser.hurry stuck 0", "control.synchroniser.linger stuck 0"];
    a_mistimed_leader_does_not_hold_up_the_start without ["control.next.tried stuck 0", "control.prev.tried stuck 0"];
    a_channel_that_nobody_trusts_leaves without ["control.membership.dismissed stuck 0"];
    quarantine_lasts_until_the_self_test_passes without ["control.membership.ready stuck 1"];
    quarantine_lasts_until_the_state_is_held without ["control.membership.in_step stuck 1"];
    an_excluded_channel_reloads_and_rejoins without ["control.membership.reload stuck 0"];
    repeated_failures_lock_a_channel_out without ["control.next.barred stuck 0"];
    two_channels_that_differ_stop without ["control.membership.no_majority stuck 0"];
    a_stop_outlasts_the_channel_that_held_it without ["control.membership.others_stopped stuck 0"];
    two_channels_report_a_disputed_input without ["control.causes.finds_disputed stuck 0"];
}

fn in_every_channel(switches: &[&str]) -> Vec<String> {
    (1..=3)
        .flat_map(|number| {
            switches
                .iter()
                .map(move |switch| format!("ch{number} wire {switch}"))
        })
        .collect()
}

/// What the simulator must be compiled for.
pub fn wire_faults() -> Vec<String> {
    let faults = [
        DORMANT_A,
        DORMANT_B,
        STUBBORN,
        DEAD_CHECKER,
        STALL,
        EXTRA_PHASE,
        FROZEN_OUTPUTS,
        MUTE,
        NO_ENERGY,
        PERMITTED,
        ACCUSING,
    ];
    let faults = faults
        .iter()
        .flat_map(|faults| faults.split('&'))
        .map(str::to_owned);
    faults.chain(in_every_channel(&SWITCHES.concat())).collect()
}

struct Bench {
    setup: Setup,
}

impl Bench {
    fn new(switches: &[&str]) -> Self {
        let faults = in_every_channel(switches)
            .iter()
            .map(|text| SURVEY.fault(text))
            .collect();
        Self {
            setup: Setup {
                faults,
                ..Setup::default()
            },
        }
    }

    /// The run, and whether the field was undisturbed.
    fn rest(&self, seconds: u32, faults: &[(f64, &str)]) -> Result<(Run, bool), String> {
        let scenario = at_rest(seconds, faults);
        let run = CROSSING
            .run(&scenario, &self.setup)
            .map_err(|error| error.to_string())?;
        let undisturbed = run.is_undisturbed(&scenario);
        Ok((run, undisturbed))
    }

    /// Channel 2 must report `cause` in the frame of a fault at 3 s, and be out after the next.
    fn excludes_itself(&self, fault: &str, cause: Cause) -> Checked {
        let (run, undisturbed) = self.rest(5, &[(3.0, fault)])?;
        require!(
            run,
            undisturbed,
            run.finds(2, cause) == Some(3.0),
            run.mode(2, 3.5) == Some(Mode::Excluded),
            !run.has_energy(2, 4.0)
        )
    }
}

fn the_checker_finds_a_flipped_wire(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(5, &[(3.0, "ch2 flip in_service.prev f")])?;
    require!(run, undisturbed, run.finds(2, Cause::Code) == Some(3.5))
}

fn the_vote_repairs_a_flipped_bit(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(5, &[(3.0, "ch2 flip in_service.prev both")])?;
    let suspects = |status: &Status| status.peer(ch(2)).unwrap().mismatch;
    require!(
        run,
        undisturbed,
        run.first(1, suspects) == Some(3.5),
        (1..=3).all(|id| run.status(id, 4.0).is_some_and(Status::is_all_well))
    )
}

fn a_channel_sees_that_it_is_outvoted(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(
        5,
        &[
            (3.0, "ch2 flip in_service.prev both"),
            (3.5, "ch2 flip in_service.prev both"),
        ],
    )?;
    require!(
        run,
        undisturbed,
        run.finds(2, Cause::Outvoted) == Some(3.5),
        run.mode(2, 4.0) == Some(Mode::Excluded)
    )
}

fn a_mismatch_is_tried_once_more(bench: &Bench) -> Checked {
    let (run, undisturbed) =
        bench.rest(5, &[(3.0, "link 2->1 cut"), (3.5, "link 2->1 repaired")])?;
    require!(
        run,
        undisturbed,
        run.misses(1, 2) == Some(3.0),
        run.first(1, |status| !status.peer(ch(2)).unwrap().trusted)
            .is_none()
    )
}

fn peers_take_a_faulty_channels_energy(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(5, &[(3.0, STUBBORN)])?;
    require!(
        run,
        undisturbed,
        run.mode(2, 4.5) == Some(Mode::Active),
        !run.has_energy(2, 3.5),
        run.has_energy(1, 5.0),
        run.has_energy(3, 5.0)
    )
}

fn the_self_test_finds_a_dormant_fault(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(7, &[(3.0, DORMANT_A)])?;
    require!(
        run,
        undisturbed,
        run.finds(2, Cause::SelfTest).is_some_and(|time| time < 5.0),
        run.finds(2, Cause::Outvoted).is_none(),
        !run.has_energy(2, 5.5)
    )
}

fn the_signature_finds_a_fault_in_both_parts(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(7, &[(3.0, DORMANT_A), (3.0, DORMANT_B)])?;
    require!(
        run,
        undisturbed,
        run.finds(2, Cause::SelfTest).is_some_and(|time| time < 5.0),
        !run.has_energy(2, 5.5)
    )
}

fn a_checker_stuck_at_no_error_is_found(bench: &Bench) -> Checked {
    bench.excludes_itself(DEAD_CHECKER, Cause::Checker)
}

fn readback_finds_an_output_stuck_off(bench: &Bench) -> Checked {
    bench.excludes_itself("ch2 output raise stuck off", Cause::Readback)
}

fn the_pulse_finds_an_output_stuck_on_while_on(bench: &Bench) -> Checked {
    bench.excludes_itself("ch2 output raise stuck on", Cause::Pulse)
}

fn readback_finds_an_output_register_that_does_not_turn(bench: &Bench) -> Checked {
    bench.excludes_itself(FROZEN_OUTPUTS, Cause::Readback)
}

fn a_lost_energy_gate_is_found(bench: &Bench) -> Checked {
    bench.excludes_itself(NO_ENERGY, Cause::Energy)
}

fn a_stuck_input_is_found(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(5, &[(3.0, "ch2 input j1_clear stuck 0")])?;
    require!(
        run,
        undisturbed,
        run.finds(2, Cause::Input) == Some(3.5),
        run.mode(2, 4.0) == Some(Mode::Excluded)
    )
}

fn the_watchdog_ends_an_overrun_phase(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(6, &[(2.5, PERMITTED), (3.0, STALL)])?;
    require!(
        run,
        undisturbed,
        run.has_energy(2, 2.5),
        !run.has_energy(2, 3.5),
        run.reloads(2) == 1
    )
}

fn the_watchdog_finds_a_phase_out_of_turn(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(5, &[(2.5, PERMITTED), (3.0, EXTRA_PHASE)])?;
    require!(run, undisturbed, !run.has_energy(2, 3.0))
}

fn the_code_rejects_a_looped_telegram(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(5, &[(3.0, "link 1->2 looped")])?;
    require!(run, undisturbed, run.misses(2, 1) == Some(3.0))
}

fn the_number_rejects_a_replayed_telegram(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(5, &[(3.0, "link 1->2 replayed")])?;
    require!(run, undisturbed, run.misses(2, 1) == Some(3.0))
}

fn the_window_rejects_a_mistimed_channel(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(6, &[(3.0, "ch2 clock fast 0.5%")])?;
    require!(
        run,
        undisturbed,
        run.misses(1, 2).is_some_and(|time| time <= 4.0),
        !run.has_energy(2, 5.0)
    )
}

fn trimming_holds_unequal_clocks_together(bench: &Bench) -> Checked {
    let setup = Setup {
        errors_ppm: [200, -200, 0],
        ..bench.setup.clone()
    };
    let (run, undisturbed) = Bench { setup }.rest(20, &[])?;
    require!(
        run,
        undisturbed,
        (1..=3).all(|id| run.first(id, |status| !status.is_all_well()).is_none())
    )
}

fn a_mistimed_leader_does_not_hold_up_the_start(bench: &Bench) -> Checked {
    let power_up = [0, 700, 1900].map(|millis| Some(Duration::from_millis(millis)));
    let setup = Setup {
        errors_ppm: [30_000, 0, 0],
        power_up,
        ..bench.setup.clone()
    };
    let (run, undisturbed) = Bench { setup }.rest(5, &[])?;
    require!(run, undisturbed, !run.has_energy(1, 5.0))
}

fn a_channel_that_nobody_trusts_leaves(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(6, &[(3.0, MUTE)])?;
    require!(
        run,
        undisturbed,
        run.finds(2, Cause::Dismissed) == Some(4.0)
    )
}

fn quarantine_lasts_until_the_self_test_passes(bench: &Bench) -> Checked {
    let (run, undisturbed) =
        bench.rest(9, &[(2.0, "ch2 off"), (2.0, DORMANT_A), (3.0, "ch2 on")])?;
    require!(
        run,
        undisturbed,
        run.finds(2, Cause::SelfTest).is_some(),
        run.frames[4..]
            .iter()
            .all(|record| !record.channels[1].energy)
    )
}

fn quarantine_lasts_until_the_state_is_held(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(
        9,
        &[(2.0, "ch2 off & link 1->2 false-outputs"), (3.0, "ch2 on")],
    )?;
    require!(
        run,
        undisturbed,
        run.mode(2, 9.0) == Some(Mode::Ready),
        run.frames[4..]
            .iter()
            .all(|record| !record.channels[1].energy)
    )
}

fn an_excluded_channel_reloads_and_rejoins(bench: &Bench) -> Checked {
    let (run, undisturbed) = bench.rest(
        14,
        &[
            (3.0, "ch2 flip in_service.prev t"),
            (3.5, "ch2 flip in_service.prev t"),
        ],
    )?;
    require!(
        run,
        undisturbed,
        run.reloads(2) == 1,
        (1..=3).all(|id| run.status(id, 13.5).is_some_and(Status::is_all_well))
    )
}

fn repeated_failures_lock_a_channel_out(bench: &Bench) -> Checked {
    // Neither a repair nor a power cycle erases the count, which its peers hold.
    let (run, undisturbed) = bench.rest(
        26,
        &[
            (2.0, "ch2 output raise stuck on"),
            (19.0, "ch2 off & ch2 repair"),
            (20.0, "ch2 on"),
        ],
    )?;
    let locked = |time| run.mode(2, time) == Some(Mode::LockedOut);
    require!(
        run,
        undisturbed,
        run.reloads(2) as u64 == FAILURES_TO_LOCK_OUT - 1,
        locked(18.0),
        locked(26.0)
    )
}

fn two_channels_that_differ_stop(bench: &Bench) -> Checked {
    let (run, _) = bench.rest(
        6,
        &[(2.0, "ch1 off"), (3.0, "ch2 flip in_service.prev both")],
    )?;
    require!(
        run,
        run.has_energy(3, 3.0),
        run.finds(3, Cause::NoMajority) == Some(3.5),
        run.is_safe_from(3.5)
    )
}

fn a_stop_outlasts_the_channel_that_held_it(bench: &Bench) -> Checked {
    let (run, _) = bench.rest(
        14,
        &[
            (2.0, "ch1 off"),
            (3.0, "ch2 off"),
            (4.0, "ch1 on & ch2 on"),
            (8.0, "ch3 off"),
        ],
    )?;
    require!(
        run,
        run.is_safe_from(3.0),
        run.mode(1, 14.0) == Some(Mode::Stopped),
        run.mode(2, 14.0) == Some(Mode::Stopped)
    )
}

fn two_channels_report_a_disputed_input(bench: &Bench) -> Checked {
    let (run, _) = bench.rest(10, &[(2.0, "ch1 off"), (9.0, "ch2 input j1_clear stuck 0")])?;
    let warning = |frame: usize| run.trace.outputs(frame)[0];
    require!(
        run,
        !warning(17),
        warning(18),
        run.finds(3, Cause::Disputed) == Some(9.0),
        run.mode(3, 10.0) == Some(Mode::Active)
    )
}
