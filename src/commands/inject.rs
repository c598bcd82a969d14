use super::Outcome;
use anyhow::Context;
use clap::builder::TypedValueParser;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use twinrail_files::Output;
use twinrail_sim::campaign::{
    Artefact, CircuitOptions, Class, Level, Plan, Progress, Record, Results, Run, Shard, Vectors,
    circuit_plan,
};
use twinrail_sim::lanes::Backend;

/// Of the worst class, this many faults are named in the summary.
const NAMED_FAULTS: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// Write the results to this file; `-` is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Judge only this many faults, drawn at random
    #[arg(long, value_name = "N")]
    sample: Option<NonZeroUsize>,
    /// The seed of all that is drawn at random
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Judge only the faults whose site contains this text
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,

    #[command(flatten, next_help_heading = "Any circuit")]
    circuit: CircuitArgs,
    #[command(flatten, next_help_heading = "Long campaigns")]
    running: RunArgs,

    /// Run one fault of the campaign, named SITE:KIND, and write its waveforms
    #[arg(long, value_name = "FAULT", requires = "vcd", help_heading = "Replay")]
    #[arg(conflicts_with_all = ["json", "shard", "merge"])]
    replay: Option<String>,
    /// Where --replay writes
    #[arg(
        long,
        value_name = "FILE",
        requires = "replay",
        help_heading = "Replay"
    )]
    vcd: Option<PathBuf>,
}

#[derive(clap::Args)]
struct CircuitArgs {
    /// Run a stuck-at campaign on this bench, BLIF, Yosys JSON or Verilog file
    #[arg(long, value_name = "FILE")]
    circuit: Option<PathBuf>,
    /// The inputs: a CSV file with their names as header and one row a clock cycle
    #[arg(long, value_name = "CSV")]
    vectors: Option<PathBuf>,
    /// Use this many random vectors in place of a file
    #[arg(
        long,
        value_name = "N",
        requires = "circuit",
        conflicts_with = "vectors"
    )]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    random: Option<u32>,
    /// Add the stuck-at faults of every input pin
    #[arg(long, requires = "circuit")]
    pins: bool,
    /// Count every changed output as wrong, even in a hardened circuit
    #[arg(long, requires = "circuit")]
    plain: bool,
}

#[derive(clap::Args)]
struct RunArgs {
    /// How many threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Run share I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Join the results of all shards
    #[arg(long, value_name = "FILE", num_args = 1..)]
    #[arg(conflicts_with_all = ["circuit", "shard", "sample", "only"])]
    merge: Vec<PathBuf>,
    /// The instruction set [default: the fastest here]
    #[arg(long, value_parser = backend_parser())]
    backend: Option<Backend>,
}

fn backend_parser() -> impl TypedValueParser<Value = Backend> {
    let backends = Backend::available();
    let names = clap::builder::PossibleValuesParser::new(backends.iter().map(|b| b.name()));
    names.map(move |name| {
        let named = backends.iter().find(|backend| backend.name() == name);
        named.copied().unwrap_or_default()
    })
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let output = args.json.as_ref().map(|path| args.output(path));
    output.as_ref().map(Output::check).transpose()?;
    if !args.running.merge.is_empty() {
        return finish(&Results::merge(&args.running.merge)?, output.as_ref());
    }
    let mut plan = args.plan()?;
    if let Some((fault, vcd)) = args.replay.as_ref().zip(args.vcd.as_ref()) {
        let record = plan.replay(fault, &args.output(vcd))?;
        eprintln!("{}", describe(&record, plan.subject.level));
        let wrong = record.verdict.class == Class::Wrong;
        return Ok(Outcome::finding_if(wrong && plan.subject.protected));
    }
    plan.subject.seed = args.seed;
    if let Some(text) = &args.only {
        plan.retain(|fault| fault.label.site.contains(text));
        anyhow::ensure!(plan.faults().next().is_some(), "no site contains `{text}`");
        let note = format!("Only sites that contain `{text}`.");
        plan.subject.method.push(note);
    }
    args.sample.inspect(|size| plan.sample(size.get()));
    let journal = args.json.as_deref().and_then(journal_path);
    let meter = Meter::new();
    let results = plan.run(&Run {
        threads: args.running.threads,
        shard: args.running.shard,
        journal: journal.clone(),
        progress: Some(&|progress| meter.show(progress)),
    });
    meter.bar.finish_and_clear();
    let outcome = finish(&results?, output.as_ref())?;
    if let Some(path) = journal {
        std::fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
    }
    Ok(outcome)
}

impl Args {
    fn output(&self, path: &Path) -> Output<'static> {
        let inputs = [&self.circuit.circuit, &self.circuit.vectors];
        Output::new(path).inputs(inputs.into_iter().flatten().chain(&self.running.merge))
    }

    fn plan(&self) -> anyhow::Result<Plan> {
        let backend = self.running.backend.unwrap_or_default();
        match &self.circuit.circuit {
            Some(path) => self.circuit.plan(path, self.seed, backend),
            None => anyhow::bail!("give --circuit"),
        }
    }
}

impl CircuitArgs {
    fn plan(&self, path: &Path, seed: u64, backend: Backend) -> anyhow::Result<Plan> {
        let design = twinrail_netlist::read_circuit(path)?;
        let vectors = match (&self.vectors, self.random) {
            (Some(file), _) => Vectors::read(file, &design)?,
            (None, Some(cycles)) => Vectors::random(&design, cycles as usize, seed),
            (None, None) => anyhow::bail!("--circuit needs --vectors CSV or --random N"),
        };
        let options = CircuitOptions {
            pins: self.pins,
            plain: self.plain,
            backend,
        };
        Ok(circuit_plan(
            design,
            Artefact::read(path)?,
            vectors,
            options,
        )?)
    }
}

/// Where the finished batches of a campaign wait. A pipe or device has no such place.
fn journal_path(json: &Path) -> Option<PathBuf> {
    let is_stream = Output::new(json).is_stdout() || json.exists() && !json.is_file();
    (!is_stream && !json.starts_with("/dev")).then(|| json.with_added_extension("partial"))
}

/// A bar on a terminal; in a log, a line now and then.
struct Meter {
    bar: ProgressBar,
    lines: std::cell::Cell<u64>,
}

impl Meter {
    const SECONDS_A_LINE: u64 = 10;

    fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} simulated, {eta} left");
        Self {
            bar: ProgressBar::no_length().with_style(style.expect("the template is valid")),
            lines: 0.into(),
        }
    }

    fn show(&self, progress: Progress) {
        let Progress { done, total, .. } = progress;
        if done == progress.resumed && done > 0 {
            eprintln!("resuming: {done} of {total} simulations are done");
        }
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
        if done == progress.resumed {
            self.bar.reset_eta();
        }
        let due = self.bar.elapsed().as_secs() / Self::SECONDS_A_LINE;
        if !std::io::stderr().is_terminal() && self.lines.replace(due) != due {
            eprintln!("{done} of {total} simulated");
        }
    }
}

fn finish(results: &Results, output: Option<&Output>) -> anyhow::Result<Outcome> {
    output.map(|output| results.write(output)).transpose()?;
    let text = summary(results);
    match output {
        Some(output) if output.is_stdout() => eprint!("{text}"),
        _ => Output::new("-").write(text)?,
    }
    Ok(Outcome::finding_if(results.has_finding()))
}

fn summary(results: &Results) -> String {
    let subject = &results.subject;
    let extent = match results.shard {
        Some(shard) => format!("shard {shard}"),
        None if results.exhaustive => "exhaustive".into(),
        None => format!("sampled from {}", results.population),
    };
    let mut lines = vec![format!(
        "{}: {} faults ({extent}), {} {}s each",
        subject.name,
        results.total,
        subject.duration,
        time_unit(subject.level)
    )];
    lines.extend(results.counts.iter().map(|(class, count)| {
        let share = 100.0 * count as f64 / results.total.max(1) as f64;
        format!("  {:<10} {count:>9} {share:>7.2}%", class.name())
    }));
    if let Some(longest) = results.latencies.last() {
        let unit = time_unit(subject.level);
        lines.push(format!(
            "longest time to an alarm: {} {unit}s",
            longest.latency
        ));
    }
    if subject.protected {
        let of = |class| {
            results
                .faults
                .iter()
                .filter(move |f| f.verdict.class == class)
        };
        let worst = [Class::Wrong, Class::Silent, Class::Stopped].map(of);
        let named = worst.into_iter().flatten().take(NAMED_FAULTS);
        lines.extend(named.map(|record| describe(record, subject.level)));
    }
    lines.join("\n") + "\n"
}

fn time_unit(level: Level) -> &'static str {
    if level == Level::Circuit {
        "cycle"
    } else {
        "frame"
    }
}

fn describe(Record { label, verdict }: &Record, level: Level) -> String {
    let lost = label.lost.map(|lost| format!(" with channel {lost} off"));
    let output = verdict.output.as_ref().map(|name| format!(" at `{name}`"));
    let time = verdict
        .time
        .map(|time| format!(" in {} {time}", time_unit(level)));
    let alarm = verdict
        .alarm
        .as_ref()
        .map(|alarm| format!("; first alarm: {alarm}"));
    let details: String = [lost, output, time, alarm].into_iter().flatten().collect();
    format!(
        "{}:{} is {}{details}",
        label.site,
        label.kind,
        verdict.class.name()
    )
}
