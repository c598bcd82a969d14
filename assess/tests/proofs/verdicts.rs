use crate::{assert_replays, check, spec};
use std::time::{Duration, Instant};
use twinrail_assess::proof::{self, Options};

const GATE: &str = "[inputs]\na = ''\nb = ''\n[outputs]\nlate = 'on_delay(a, 10min)'\n";

#[test]
fn a_violation_1200_frames_deep_is_found() {
    let spec = spec(&format!("{GATE}[prove]\nnever = '!late'"));
    let checked = &check(&spec).properties[0];
    let witness = checked.verdict.witness().unwrap();
    assert_eq!(witness.frame(), 1200);
    assert!(
        witness
            .scenario()
            .ends_with("time,a,b,late\n0,1,0,0\n600,1,0,1\n")
    );
    assert_replays(&spec, checked);
}

#[test]
fn assumptions_limit_the_runs() {
    let property = "[prove]\np = 'late -> on_delay(b, 5min)'\n[reach]\nr = 'a & !b'";
    let verdicts = |text: &str| {
        check(&spec(text))
            .properties
            .iter()
            .map(|c| c.verdict.name())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        verdicts(&format!("{GATE}{property}")),
        ["violated", "reached"]
    );
    assert_eq!(
        verdicts(&format!("{GATE}[assume]\ntied = 'a -> b'\n{property}")),
        ["proved", "unreachable"]
    );
}

#[test]
fn contradictory_assumptions_are_named_even_if_they_clash_late() {
    for (lines, cause) in [
        (
            "x = 'a'\nfree = 'b'\ny = '!a'",
            "`x` and `y` in every frame up to 0 s",
        ),
        (
            "x = 'a'\ny = '!late'\nfree = 'b'",
            "`x` and `y` in every frame up to 600 s",
        ),
        ("x = 'prev(a)'", "`x` in every frame up to 0 s"),
    ] {
        let spec = spec(&format!("{GATE}[assume]\n{lines}\n[prove]\np = 'false'"));
        let error = proof::check(&spec, Options::default(), |_| {})
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("contradictory") && error.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn a_premise_that_never_holds_is_a_warning() {
    let proofs = check(&spec(&format!(
        "{GATE}[prove]\nidle = 'late & !a -> b'\nreal = 'late -> a'"
    )));
    assert!(proofs.passed());
    assert!(
        proofs.properties[0]
            .warning
            .as_ref()
            .unwrap()
            .cause()
            .contains("can never hold")
    );
    assert!(proofs.properties[1].warning.is_none());
}

#[test]
fn a_time_out_is_undecided_and_does_not_pass() {
    let spec = spec(&format!("{GATE}[prove]\ndeep = '!on_delay(a, 100000h)'"));
    let options = Options {
        timeout: Duration::from_millis(200),
        engine: None,
    };
    let started = Instant::now();
    let proofs = proof::check(&spec, options, |_| {}).unwrap();
    assert_eq!((proofs.count("undecided"), proofs.passed()), (1, false));
    assert!(started.elapsed() < Options::default().timeout);
}

#[test]
fn a_property_is_not_slowed_by_many_timers_beside_it() {
    let lines = |line: fn(usize) -> String| (0..40).map(line).collect::<Vec<_>>();
    let inputs = lines(|n| format!("i{n} = ''\n")).concat();
    let timers = lines(|n| format!("on_delay(i{n}, 10min)")).join(" | ");
    let text = format!(
        "[inputs]\n{inputs}[outputs]\nany = '{timers}'\n[prove]\np = 'on_delay(i7 & i8, 10min) -> any'"
    );
    assert!(check(&spec(&text)).passed());
}
