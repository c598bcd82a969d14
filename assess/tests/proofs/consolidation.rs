use crate::{check, spec};
use interlock_spec::Spec;
use twinrail_assess::proof::{Vote, Voter};

fn vote(spec: &Spec) -> Option<Vote> {
    check(spec).properties.remove(0).vote
}

fn three_outputs(settings: &str, property: &str) -> Spec {
    let outputs = "a = 'x'\nb = 'x'\nc = { value = 'x', safe = true }";
    spec(&format!(
        "{settings}\n[inputs]\nx = ''\n[outputs]\n{outputs}\n[prove]\np = '{property}'"
    ))
}

#[test]
fn a_majority_keeps_every_two_literal_clause() {
    for clause in [
        "a | b",
        "a -> b",
        "!a | !b",
        "a | c",
        "c -> a",
        "(a -> b) & (b -> c)",
    ] {
        assert_eq!(
            vote(&three_outputs("", clause)).unwrap().voter,
            Voter::Keeps,
            "{clause}"
        );
    }
}

#[test]
fn a_majority_breaks_a_three_literal_clause() {
    let vote = vote(&three_outputs("", "a & b -> c")).unwrap();
    let Voter::Breaks {
        channels, combined, ..
    } = &vote.voter
    else {
        panic!("{vote:?}")
    };
    assert_eq!(combined, &[true, true, false]);
    assert!(channels.len() == 3 && channels.iter().all(|channel| channel != combined));
    for wire in 0..3 {
        assert_eq!(
            channels.iter().filter(|channel| channel[wire]).count() >= 2,
            combined[wire]
        );
    }
    assert!(vote.example().unwrap().ends_with("the field gets 110"));
}

#[test]
fn two_out_of_two_keeps_clauses_with_at_most_one_energised_literal() {
    let voter = |clause| {
        vote(&three_outputs("architecture = '2oo2'", clause))
            .unwrap()
            .voter
    };
    for kept in ["a -> b", "a & b -> c", "a & b -> !c"] {
        assert_eq!(voter(kept), Voter::Keeps, "{kept}");
    }
    for broken in ["a | b", "c -> a"] {
        assert!(matches!(voter(broken), Voter::Breaks { .. }), "{broken}");
    }
}

#[test]
fn duplex_opens_doors_with_the_power_on_under_ocb_but_not_under_oce() {
    let metro = |consolidation: &str| {
        spec(&format!(
            "architecture = 'duplex'\nconsolidation = '{consolidation}'\n[inputs]\nnormal = ''\n\
             [outputs]\npower = 'normal'\ndoors = {{ value = '!normal', replication = 'semi-active' }}\n\
             [prove]\np = 'doors -> !power'"
        ))
    };
    assert_eq!(vote(&metro("oce")).unwrap().voter, Voter::Keeps);
    let example = vote(&metro("ocb")).unwrap().example().unwrap();
    assert!(
        example.contains("(power, doors) = 01, 1") && example.ends_with("gets 11"),
        "{example}"
    );
}

#[test]
fn the_all_safe_state_is_judged_for_every_input() {
    for (property, holds) in [
        ("a -> b", true),
        ("c -> a", false),
        ("!x -> c", true),
        ("x -> a", false),
    ] {
        assert_eq!(
            vote(&three_outputs("", property))
                .unwrap()
                .holds_when_stopped,
            Some(holds),
            "{property}"
        );
    }
}

#[test]
fn properties_with_memory_or_with_no_output_are_left_alone() {
    for property in ["prev(a) -> prev(b)", "x | !x"] {
        assert_eq!(vote(&three_outputs("", property)), None);
    }
}
