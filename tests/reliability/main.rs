//! `twinrail reliability` against the papers, closed forms and Storm.

mod built;
mod compare;

use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output};

const LAMBDA: f64 = 1.0 / 250_000.0;
const MU: f64 = 1.0 / 24.0;
const FRAME_HOURS: f64 = 0.5 / 3600.0;

fn twinrail(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_twinrail"));
    command
        .current_dir(folder)
        .args(arguments.split(' '))
        .output()
        .unwrap()
}

fn solve_in(folder: &Path, arguments: &str) -> Value {
    let output = twinrail(folder, &format!("reliability --json - {arguments}"));
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

fn solve(arguments: &str) -> Value {
    solve_in(Path::new("."), arguments)
}

fn probability<'a>(result: &'a Value, name: &str) -> &'a Value {
    let mut states = result["states"].as_array().unwrap().iter();
    &states.find(|state| state["name"] == name).unwrap()["probability"]
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    let found = found.as_f64().unwrap();
    assert!(
        (found / expected - 1.0).abs() < tolerance,
        "{found:e} is not {expected:e}"
    );
}

/// Asserts all nine digits that the paper prints.
#[track_caller]
fn assert_printed(found: &Value, printed: f64) {
    assert_eq!(
        format!("{:.8e}", found.as_f64().unwrap()),
        format!("{printed:.8e}")
    );
}

#[test]
fn tmr_reproduces_the_paper() {
    let result = solve("--model tmr --mttf 250000h --mttr 24h");
    for (state, printed) in [
        ("OOO", 0.999712083),
        ("OOX", 2.87861810e-4),
        ("OXX", 5.52641622e-8),
        ("XXX", 5.30535958e-12),
    ] {
        assert_printed(probability(&result, state), printed);
    }
    assert_printed(&result["availability"], 0.999999945);
    assert_printed(&result["mtbf_hours"], 4.34236111e8);
}

#[test]
fn dual_tmr_reproduces_the_paper() {
    let result = solve("--model dual-tmr --mttf 250000h --mttr 24h");
    for (state, printed) in [
        ("OOA", 1.43923998e-4),
        ("OBB", 1.38167038e-8),
        ("OOX", 1.38140515e-8),
        ("OAB", 2.76281031e-8),
        ("OAX", 2.65229789e-12),
        ("ABB", 1.32614895e-12),
    ] {
        assert_printed(probability(&result, state), printed);
    }
    assert_printed(&result["availability"], 0.999999972);
    assert_printed(&result["mtbf_hours"], 8.68263913e8);
}

#[test]
fn two_channels_match_their_closed_forms() {
    let pair = solve("--model 2oo2");
    assert_near(&pair["mtbf_hours"], 1.0 / (2.0 * LAMBDA), 1e-12);
    assert_near(
        &pair["unavailability"],
        2.0 * LAMBDA / (2.0 * LAMBDA + MU),
        1e-12,
    );
    let duplex = solve("--model duplex");
    assert_near(
        &duplex["mtbf_hours"],
        (3.0 * LAMBDA + MU) / (2.0 * LAMBDA * LAMBDA),
        1e-12,
    );
}

#[test]
fn tiny_probabilities_keep_their_digits() {
    let (lambda, mu) = (1e-12, 1.0);
    let result = solve("--model tmr --mttf 1e12h --mttr 60min");
    let stay = |failing: f64| failing * lambda / (failing * lambda + mu);
    assert_near(
        probability(&result, "XXX"),
        stay(3.0) * stay(2.0) * stay(1.0),
        1e-13,
    );
}

#[test]
fn hazard_rates_follow_the_formula() {
    for (model, pairs) in [
        ("tmr", 3.0),
        ("dual-tmr", 3.0),
        ("2oo2", 1.0),
        ("duplex", 0.5),
    ] {
        let result = solve(&format!("--model {model}"));
        assert_near(
            &result["hazard_rate_per_hour"],
            pairs * FRAME_HOURS * LAMBDA * LAMBDA,
            1e-12,
        );
    }
    let common = solve("--model tmr --beta 2% --interval 1y");
    let expected = 3.0 * 8760.0 * (0.98 * LAMBDA).powi(2) + 0.02 * LAMBDA;
    assert_near(&common["hazard_rate_per_hour"], expected, 1e-12);
    assert_near(
        &solve("--model tmr --beta 1")["mtbf_hours"],
        250_000.0,
        1e-12,
    );
}

#[test]
fn an_intolerable_hazard_rate_is_a_finding() {
    let status = |options| {
        twinrail(Path::new("."), &format!("reliability --thr 1e-9 {options}"))
            .status
            .code()
    };
    assert_eq!(status("--model tmr"), Some(0));
    assert_eq!(status("--model tmr --beta 0.01"), Some(1));
}

#[test]
fn built_without_a_campaign_says_so_and_is_tmr() {
    let result = solve("--model built");
    assert_eq!(result["coverage"]["measured"], false);
    assert_near(&result["mtbf_hours"], 4.34236111e8, 1e-3);
    // A mean latency of 22 frames is a check every 44.
    assert_near(
        &result["hazard_rate_per_hour"],
        3.0 * 44.0 * FRAME_HOURS * LAMBDA * LAMBDA,
        1e-3,
    );
}

#[test]
fn a_sweep_gives_each_points_own_result() {
    let folder = tempfile::tempdir().unwrap();
    for sweep in ["mttr=1h,10h,100h", "mttr=1h..100h:3"] {
        let result = solve_in(
            folder.path(),
            &format!("--model tmr --sweep {sweep} --csv sweep.csv"),
        );
        let alone = solve("--model tmr --mttr 10h")["mtbf_hours"]
            .as_f64()
            .unwrap();
        assert_near(&result["sweep"][1]["mtbf_hours"], alone, 1e-12);
        let csv = std::fs::read_to_string(folder.path().join("sweep.csv")).unwrap();
        assert!(
            csv.lines().nth(3).unwrap().starts_with("tmr,250000,100,"),
            "{csv}"
        );
    }
}

#[test]
fn a_stored_result_opens_again() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        twinrail(
            folder.path(),
            "reliability --json r.json --thr 1e-9 --sweep beta=0,1%"
        )
        .status
        .success()
    );
    let stored =
        twinrail_assess::reliability::Assessment::read(folder.path().join("r.json")).unwrap();
    assert_eq!(stored.tolerable, Some(true));
    assert_eq!(
        stored.coverage.unwrap().spec_digest,
        interlock_spec::Spec::crossing().digest().to_string()
    );
}

#[test]
fn bad_input_names_its_cause_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.csv"), "a,b\n").unwrap();
    for (options, cause) in [
        ("--mttf 250000", "units"),
        ("--mttf 250,000h", "comma"),
        ("--mttr 0h", "positive"),
        ("--mttr -1h", "positive"),
        ("--mttf 1e999h", "not a number"),
        ("--beta 2", "between 0 and 1"),
        ("--thr nan", "not a number"),
        ("--sweep mtbf=1h", "varies"),
        ("--sweep mttf=1h..2h:99999999", "points"),
        ("--model tmr --campaign c.json", "only --model built"),
        ("--csv mine.csv", "did not generate"),
        ("--csv out.json", "different files"),
    ] {
        let output = twinrail(
            folder.path(),
            &format!("reliability --json out.json {options}"),
        );
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{options}");
        assert!(message.contains(cause), "{options}: {message}");
        assert!(!folder.path().join("out.json").exists());
    }
}

/// Compares availability, MTBF and every state's probability with Storm's exact ones.
fn assert_storm_agrees(folder: &Path, options: &str) {
    let result = solve_in(folder, &format!("{options} --prism chain.prism"));
    let mut questions = vec![
        ("S=? [ \"up\" ]".to_owned(), &result["availability"]),
        (
            "R{\"hours\"}=? [ F !\"up\" ]".to_owned(),
            &result["mtbf_hours"],
        ),
    ];
    let states = result["states"].as_array().unwrap();
    questions.extend(
        states
            .iter()
            .map(|state| (format!("S=? [ {} ]", state["name"]), &state["probability"])),
    );
    let output = Command::new("python3")
        .args(["-c", include_str!("storm.py")])
        .arg(folder.join("chain.prism"))
        .args(questions.iter().map(|(property, _)| property))
        .output()
        .expect("python3 with stormpy is on PATH, as under `make test`");
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success(),
        "{text}{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let answers: Vec<f64> = text
        .lines()
        .filter_map(|line| line.strip_prefix("value ")?.parse().ok())
        .collect();
    assert_eq!(answers.len(), questions.len());
    for ((_, ours), storms) in questions.iter().zip(answers) {
        assert_near(ours, storms, 1e-12);
    }
}

#[test]
fn storm_agrees_on_every_exported_model() {
    let folder = tempfile::tempdir().unwrap();
    for model in [
        "tmr",
        "dual-tmr",
        "2oo2",
        "duplex",
        "built",
        "dual-tmr --beta 1% --mttf 1y",
    ] {
        assert_storm_agrees(folder.path(), &format!("--model {model}"));
    }
}
