//! The generated crate, compiled and run.

use interlock_spec::{Example, Spec, random};
use std::process::Command;

use twinrail_gen::coded::CodedChannel;
use twinrail_sim::coded::CodedEngine;

#[test]
fn every_example_gives_the_models_trace() {
    for example in Example::all() {
        let engine = CodedEngine::build(&example.spec()).unwrap();
        for scenario in example.scenarios() {
            assert_eq!(
                engine.run(&scenario).unwrap(),
                scenario.run_model(),
                "{}",
                scenario.name()
            );
        }
    }
}

#[test]
fn random_specs_give_the_models_trace() {
    let without_inputs =
        "name = \"*/ \\\" \u{202e}\"\n[outputs]\nfn = \"!prev(fn)\"\non = \"true\"";
    let specs = (0..4)
        .map(random::spec)
        .chain([Spec::parse("odd.toml", without_inputs).unwrap()]);
    for (seed, spec) in (0..).zip(specs) {
        let scenario = random::scenario(&spec, seed, 300);
        let trace = CodedEngine::build(&spec).unwrap().run(&scenario).unwrap();
        assert_eq!(trace, scenario.run_model(), "{}", spec.source().text());
    }
}

#[test]
fn the_crate_builds_alone_without_std_or_warnings() {
    let folder = tempfile::tempdir().unwrap();
    // A second panic handler is an error if anything that it links brings in std.
    let firmware = "#![no_std]\npub use vital::Interlocking;\n\
                    #[panic_handler]\nfn halt(_: &core::panic::PanicInfo) -> ! { loop {} }\n";
    std::fs::write(folder.path().join("firmware.rs"), firmware).unwrap();
    let library = format!("vital=out/debug/libcoded_{}.rlib", Spec::crossing().name());
    let run = |program: &str, arguments: &str| {
        let output = Command::new(program)
            .args(arguments.split(' '))
            .current_dir(folder.path())
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !log.contains("warning"), "{log}");
    };
    // The second round shows that every file is recognised as ours.
    for _ in 0..2 {
        run(env!("CARGO_BIN_EXE_twinrail"), "gen --target coded --out .");
    }
    run(env!("CARGO"), "build --offline --target-dir out");
    run(
        "rustc",
        &format!(
            "--edition 2021 --crate-type staticlib -C panic=abort -L out/debug/deps --extern {library} firmware.rs"
        ),
    );
}

#[test]
fn what_the_target_cannot_hold_is_refused() {
    let error = |body: &str| {
        let spec =
            Spec::parse("big.toml", &format!("name = 'big'\ninputs.a = 'a'\n{body}")).unwrap();
        CodedChannel::new(&spec)
            .and_then(|channel| channel.files())
            .unwrap_err()
            .to_string()
    };
    assert!(
        error("frame.period = '1ms'\noutputs.b = 'on_delay(a, 1000h)'")
            .contains("limit of 2147483647")
    );
    assert!(error("frame.clock = '1kHz'\noutputs.b = 'a'").contains("needs 1000"));
}
