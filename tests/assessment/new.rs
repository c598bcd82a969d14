use crate::{Folder, from_manual};
use interlock_spec::Example;

#[test]
fn every_example_starts_a_project_that_runs() {
    let folder = Folder::new();
    let list = folder.run("new --list", 0);
    for Example {
        name,
        spec_text,
        scenario_files,
    } in Example::all()
    {
        assert!(list.contains(name));
        folder.run(&format!("new site-{name} --example {name}"), 0);
        assert_eq!(folder.read(&format!("site-{name}/spec.toml")), *spec_text);
        let results = folder.run(&format!("sim site-{name}/spec.toml --quiet"), 0);
        assert_eq!(
            results
                .lines()
                .filter(|line| line.starts_with("ok "))
                .count(),
            scenario_files.len()
        );
    }
}

#[test]
fn the_default_is_the_example_named_like_the_folder_or_the_crossing() {
    let folder = Folder::new();
    assert!(folder.run("new junction", 0).contains("`junction`"));
    assert!(folder.run("new .", 0).contains("`crossing`"));
    assert!(
        folder
            .run("new site --example uk_ahb", 2)
            .contains("uk-ahb")
    );
}

#[test]
fn nothing_is_written_if_any_file_exists() {
    let folder = Folder::new();
    folder.write("site/scenarios/normal-passage.csv", "mine");
    assert!(folder.run("new site", 2).contains("exists already"));
    assert_eq!(folder.read("site/scenarios/normal-passage.csv"), "mine");
    assert!(!folder.path("site/spec.toml").exists());
}

#[test]
fn the_manuals_scenario_passes() {
    let folder = Folder::new();
    folder.write(
        "train.csv",
        &from_manual(include_str!("../../docs/scenarios.md"), "csv"),
    );
    assert!(folder.run("sim --scenario train.csv", 0).contains("ok "));
}
