use interlock_spec::Example;

#[test]
fn every_scenario_of_every_example_passes() {
    for example in Example::all() {
        for scenario in example.scenarios() {
            assert!(scenario.has_expectations(), "{}", scenario.name());
            let trace = scenario.run_model();
            if let Some(mismatch) = scenario.first_mismatch(&trace) {
                panic!("{}: {}\n{trace:?}", example.name, mismatch.diagnostic);
            }
        }
    }
}
