use super::Outcome;
use clap::builder::{PossibleValue, PossibleValuesParser};
use interlock_spec::Example;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The project's folder; it gets spec.toml and scenarios/
    #[arg(required_unless_present = "list")]
    folder: Option<PathBuf>,
    /// The example to start from [default: the one named like the folder, or else crossing]
    #[arg(long, short, alias = "from", value_parser = example_names())]
    example: Option<String>,
    /// List the examples
    #[arg(long, conflicts_with_all = ["folder", "example"])]
    list: bool,
}

fn example_names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        Example::all()
            .iter()
            .map(|example| PossibleValue::new(example.name)),
    )
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let Some(folder) = args.folder else {
        for example in Example::all() {
            println!("{:14}{}", example.name, example.spec().description());
        }
        return Ok(Outcome::Clean);
    };
    let name = args
        .example
        .as_deref()
        .or_else(|| folder.file_name()?.to_str());
    let example = name
        .and_then(Example::named)
        .unwrap_or_else(Example::crossing);
    let spec = example.start_project(&folder)?;
    eprintln!(
        "Wrote {} and {} scenarios from the example `{}`. Next:",
        spec.display(),
        example.scenario_files.len(),
        example.name
    );
    for command in ["sim", "check", "gen"] {
        eprintln!("  twinrail {command} {}", spec.display());
    }
    Ok(Outcome::Clean)
}
