//! A processor's errors never get past the global signature, but for one in A.

use interlock_spec::{Example, Trace};
use twinrail_coded::PRIME;
use twinrail_sim::coded::{ErrorKind, inject_errors};

fn passage() -> Trace {
    Example::crossing()
        .scenario("normal-passage")
        .unwrap()
        .run_model()
}

#[test]
fn a_million_errors_give_no_accepted_wrong_output() {
    let trace = passage();
    let per_frame = 170_000_u64.div_ceil(trace.frames() as u64 - 1);
    for (seed, kind) in (0..).zip(ErrorKind::ALL) {
        let tally = inject_errors::<PRIME>(&trace, kind, per_frame, seed).unwrap();
        println!("{kind:?}: {tally:?}");
        assert!(
            tally.injected >= 170_000 && tally.harmful > 1000,
            "{kind:?}: {tally:?}"
        );
        assert_eq!(tally.escaped, 0, "{kind:?}");
    }
}

/// How many harmful errors are accepted, and how many would be at a rate of 1/A.
fn escapes<const A: u64>(trace: &Trace, kind: ErrorKind, draws: u64) -> (f64, f64) {
    let tallies = (0..draws).map(|seed| inject_errors::<A>(trace, kind, 1, seed).unwrap());
    let (escaped, harmful) = tallies.fold((0, 0), |sum, tally| {
        (sum.0 + tally.escaped, sum.1 + tally.harmful)
    });
    let (escaped, expected) = (escaped as f64, harmful as f64 / A as f64);
    println!(
        "A = {A}, {kind:?}: {escaped} of {harmful}, {:.2}/A",
        escaped / expected
    );
    (escaped, expected)
}

#[test]
fn with_a_small_a_one_arbitrary_error_in_a_escapes() {
    let trace = passage();
    // A product gives a wrong operand or operator a second chance: a factor may be zero modulo A.
    for (kind, most) in [
        (ErrorKind::Operation, 1.2),
        (ErrorKind::Operator, 1.6),
        (ErrorKind::Operand, 2.4),
    ] {
        for (escaped, expected) in [
            escapes::<31>(&trace, kind, 200),
            escapes::<127>(&trace, kind, 600),
        ] {
            // One draw of the signatures serves many errors, so the spread is above a binomial's.
            assert!((0.8..most).contains(&(escaped / expected)), "{kind:?}");
        }
    }
}

#[test]
fn upsets_stale_values_and_wrong_branches_never_escape() {
    let trace = passage();
    for kind in [ErrorKind::Upset, ErrorKind::Stale, ErrorKind::Branch] {
        let (escaped, by_chance) = escapes::<31>(&trace, kind, 200);
        assert!(escaped == 0.0 && by_chance > 10.0, "{kind:?}");
    }
}
