use interlock_spec::{Architecture, Consolidation, Model, Replication, SecondFault, Spec, random};
use std::time::Duration;

fn with_output(expression: &str) -> Spec {
    let text = format!(
        "name = 't'\n[constants]\nT = '1s'\n[inputs]\na = ''\nb = ''\nc = ''\n[outputs]\ny = '{expression}'"
    );
    Spec::parse("test.toml", &text).unwrap()
}

/// The output while `a` follows `pattern`.
fn response(expression: &str, pattern: &str) -> String {
    let mut model = Model::new(&with_output(expression));
    let step = |level| {
        if model.step(&[level == '1', false, false])[0] {
            '1'
        } else {
            '0'
        }
    };
    pattern.chars().map(step).collect()
}

#[test]
fn functions_follow_their_definitions() {
    const A: &str = "1111011000010";
    for (expression, expected) in [
        ("prev(a)", "0111101100001"),
        ("prev(!a)", "0000010011110"),
        ("prev(true)", "0111111111111"),
        ("rise(a)", "1000010000010"),
        ("fall(a)", "0000100100001"),
        ("on_delay(a, 1s)", "0011000000000"),
        ("on_delay(a, T)", "0011000000000"),
        ("on_delay(a, T + 1 s - 1500ms)", "0111001000000"),
        ("on_delay(a, 0s)", A),
        ("off_delay(a, 1s)", "1111111110011"),
        ("off_delay(!a, 500ms)", "0000110111111"),
        ("!prev(y)", "1010101010101"),
    ] {
        assert_eq!(response(expression, A), expected, "{expression}");
    }
}

#[test]
fn operators_bind_in_order() {
    type Truth = fn(bool, bool, bool) -> bool;
    let cases: [(&str, Truth); 7] = [
        ("!a & b", |a, b, _| !a && b),
        ("a ^ b & c", |a, b, c| a != (b && c)),
        ("a | b ^ c", |a, b, c| a || b != c),
        ("a | b -> c", |a, b, c| !(a || b) || c),
        ("a -> b -> c", |a, b, c| !a || !b || c),
        ("(a -> b) -> c", |a, b, c| (a && !b) || c),
        ("!!a & !(b | false) & true", |a, b, _| a && !b),
    ];
    for (expression, truth) in cases {
        let mut model = Model::new(&with_output(expression));
        for [a, b, c] in (0..8).map(|word| [1, 2, 4].map(|bit| word & bit != 0)) {
            assert_eq!(model.step(&[a, b, c]), [truth(a, b, c)], "{expression}");
        }
    }
}

#[test]
fn settings_are_read() {
    let spec = Spec::parse(
        "test.toml",
        "name = 't'\narchitecture = 'duplex'\nconsolidation = 'OCb'\nbase_state = '!y'\n\
         frame = { period = '0.1s', clock = '2.5 MHz' }\n[outputs.y]\nvalue = true\nsafe = true\n\
         flash = '40/min'\nreplication = 'semi-active'",
    )
    .unwrap();
    assert_eq!(
        (spec.architecture(), spec.consolidation()),
        (Architecture::Duplex, Consolidation::Ocb)
    );
    assert_eq!(
        (spec.frame().period, spec.frame().cycles()),
        (Duration::from_millis(100), 250_000)
    );
    let y = &spec.outputs()[0];
    assert_eq!(
        (y.safe, y.flash.unwrap().per_minute, y.replication),
        (true, 40, Replication::SemiActive)
    );
    assert_eq!(spec.base_state().unwrap().text, "!y");
    assert_eq!(Spec::crossing().frame().cycles(), 2_500_000);
}

const PLAIN: &str = "name = 't'\n[inputs]\na = 'A'\nb = 'B'\n[logic]\nboth = 'a & b'\n[outputs]\ny = 'on_delay(both, 1s)'\n";

#[test]
fn the_digest_ignores_what_the_equipment_does_not_do() {
    let reworded = "name = 't' # note\n[outputs]\ny = { value = 'on_delay( (a&b), T )', safe = false }\n\
        [constants]\nT = '1000ms'\n[inputs]\na = ''\nb = ''\n[logic]\nspare = 'prev(a)'\n\
        [plant]\na = 'true'\n[prove]\np = 'y -> spare'";
    let digest = |text| Spec::parse("test.toml", text).unwrap().digest();
    assert_eq!(digest(PLAIN), digest(reworded));
}

#[test]
fn the_digest_changes_with_everything_that_it_does() {
    let plain = Spec::parse("test.toml", PLAIN).unwrap();
    let edits = [
        ("'t'", "'u'"),
        ("1s", "2s"),
        ("a & b", "a | b"),
        ("on_delay", "off_delay"),
        ("a = 'A'\nb = 'B'", "b = 'B'\na = 'A'"),
        (
            "'on_delay(both, 1s)'",
            "{ value = 'on_delay(both, 1s)', safe = true }",
        ),
        (
            "'on_delay(both, 1s)'",
            "{ value = 'on_delay(both, 1s)', flash = '60/min' }",
        ),
        ("[inputs]", "base_state = 'a'\n[inputs]"),
        ("[inputs]", "frame.clock = '1MHz'\n[inputs]"),
    ];
    let edited =
        edits.map(|(old, new)| Spec::parse("test.toml", &PLAIN.replace(old, new)).unwrap());
    let duplex = plain.with_architecture(Architecture::Duplex);
    let others = [
        plain.with_second_fault(SecondFault::Continue),
        duplex.with_consolidation(Consolidation::Ocb),
        duplex,
        plain,
    ];
    let digests: std::collections::HashSet<_> =
        edited.iter().chain(&others).map(Spec::digest).collect();
    assert_eq!(digests.len(), edited.len() + others.len());
}

/// Boards in the field and stored evidence carry digests, so the encoding is a promise.
#[test]
fn the_digest_is_stable_between_releases() {
    let encoding = "spec t\narchitecture dual-tmr stop\nframe 500000000 5000000\ninput a\ninput b\n\
                    in 0\nin 1\nand 0 1\non_delay 2 2\noutput y 3 false 0\n";
    assert_eq!(
        Spec::parse("test.toml", PLAIN)
            .unwrap()
            .digest()
            .to_string(),
        twinrail_files::sha256_hex(encoding)
    );
}

#[test]
fn long_chains_need_no_deep_stack() {
    let chain: String = (1..30_000)
        .rev()
        .map(|n| format!("s{n} = '!s{}'\n", n - 1))
        .collect();
    let (bangs, sum, implications) = (
        "!".repeat(50_000),
        " ^ s1".repeat(50_000),
        "s0 -> ".repeat(50_000),
    );
    let text = format!(
        "name = 't'\n[inputs]\ns0 = ''\n[logic]\n{chain}[outputs]\ny = '{implications}{bangs}s29999{sum}'"
    );
    let mut model = Model::new(&Spec::parse("test.toml", &text).unwrap());
    assert_eq!(model.step(&[true]), [false]);
}

#[test]
fn random_specs_use_the_whole_language_and_repeat() {
    let text: String = (0..20)
        .map(|seed| random::spec(seed).source().text().to_owned())
        .collect();
    for part in [
        "!",
        "&",
        "^",
        "|",
        "->",
        "prev(",
        "rise(",
        "fall(",
        "on_delay(",
        "off_delay(",
        "true",
        "module",
        "clk",
    ] {
        assert!(text.contains(part), "{part}");
    }
    let run = || random::scenario(&random::spec(7), 7, 50).run_model();
    assert_eq!((run(), run().frames()), (run(), 50));
}
