use super::Outcome;
use interlock_spec::Spec;
use std::path::PathBuf;
use twinrail_files::Output;
use twinrail_gen::equipment::Equipment;

#[derive(clap::Args)]
pub struct Args {
    /// The spec; the built-in crossing if not given
    spec: Option<PathBuf>,
    /// Where the files go
    #[arg(long, value_name = "DIR", default_value = "build")]
    out: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let spec = Spec::load_or_crossing(args.spec.as_deref())?;
    for file in Equipment::new(&spec)?.files() {
        Output::new(args.out.join(file.name)).write(file.text)?;
    }
    Ok(Outcome::Clean)
}
