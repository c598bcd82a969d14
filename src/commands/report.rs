use super::{Outcome, load_spec};
use interlock_spec::{Scenario, parse_seconds};
use std::path::PathBuf;
use std::time::Duration;
use twinrail_assess::proof;
use twinrail_assess::report::{Evidence, Report};
use twinrail_files::Output;

#[derive(clap::Args)]
pub struct Args {
    /// The spec [default: the built-in crossing]
    spec: Option<PathBuf>,
    /// A manifest, campaign, scrub or reliability file, or a folder to search for them; may be
    /// repeated [default: the current folder and the spec's]
    #[arg(long, value_name = "PATH")]
    evidence: Vec<PathBuf>,
    /// A scenario to draw; may be repeated [default: all in `scenarios/` beside the spec]
    #[arg(long, value_name = "FILE")]
    scenario: Vec<PathBuf>,
    /// The page to write; in a folder, it is report.html
    #[arg(long, value_name = "FILE", default_value = "report.html")]
    out: PathBuf,
    /// The time allowed for each property, after which it is undecided
    #[arg(long, default_value = "60s", value_parser = parse_seconds)]
    timeout: Duration,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let spec = load_spec(args.spec.as_deref())?;
    let scenarios = match args.scenario.as_slice() {
        [] => spec.default_scenarios(args.spec.as_deref())?,
        paths => paths
            .iter()
            .map(|path| Scenario::load(path, &spec))
            .collect::<Result<_, _>>()?,
    };
    let is_folder = args.out.is_dir() || args.out.to_string_lossy().ends_with('/');
    let path = if is_folder {
        args.out.join("report.html")
    } else {
        args.out
    };
    let output =
        Output::new(&path).inputs(args.spec.iter().chain(&args.scenario).chain(&args.evidence));
    output.check()?;

    let mut places = args.evidence.clone();
    if places.is_empty() {
        places.push(".".into());
        places.extend(
            args.spec
                .iter()
                .map(|spec| spec.with_file_name(""))
                .filter(|folder| folder.is_dir()),
        );
    }
    let evidence = Evidence::gather(&spec, &places)?;
    for (file, reason) in evidence.set_aside() {
        eprintln!("warning: {} is set aside: it {reason}", file.display());
    }
    let options = proof::Options {
        timeout: args.timeout,
        engine: None,
    };
    let report = Report::new(proof::check(&spec, options, |_| {})?, scenarios, evidence);
    output.write(report.html())?;
    for claim in report.claims() {
        eprintln!("{:9}{}: {}", claim.status.name(), claim.title, claim.detail);
    }
    eprintln!("wrote {}", path.display());
    Ok(Outcome::finding_if(report.has_finding()))
}
