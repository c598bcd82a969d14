//! Every kind of fault at random instants of a train passage, on the Verilog under Verilator.

#[path = "../tests/equipment/survey.rs"]
mod survey;

use interlock_spec::Spec;
use std::thread;
use survey::{KINDS, LATENCY_LIMIT, Survey};
use twinrail_sim::verilator::{Options, Simulator};

const WIRES_PER_CHANNEL: usize = 40;
const SINGLE_RUNS: usize = 60 * KINDS.len();
const SECOND_RUNS: usize = 10 * KINDS.len();

type Judged = Result<Option<usize>, String>;

/// Prints a table of the runs by kind, and gives the number that failed.
fn tabulate(title: &str, runs: usize, run: impl Fn(usize) -> Judged + Sync) -> usize {
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let results: Vec<(usize, Judged)> = thread::scope(|scope| {
        let run = &run;
        let share = |first| {
            scope.spawn(move || {
                (first..runs)
                    .step_by(threads)
                    .map(|index| (index, run(index)))
                    .collect::<Vec<_>>()
            })
        };
        let workers: Vec<_> = (0..threads).map(share).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap())
            .collect()
    });
    println!(
        "\n| {title} | Runs | Failed | Not due | After 0 frames | 1 | 2 |\n|---|---|---|---|---|---|---|"
    );
    for (position, kind) in KINDS.iter().enumerate() {
        let of_kind: Vec<_> = results
            .iter()
            .filter(|(index, _)| index % KINDS.len() == position)
            .map(|(_, judged)| judged)
            .collect();
        let count = |latency| {
            of_kind
                .iter()
                .filter(|judged| ***judged == Ok(latency))
                .count()
        };
        let failed = of_kind.iter().filter(|judged| judged.is_err()).count();
        let latencies: String = (0..=LATENCY_LIMIT)
            .map(|latency| format!(" {} |", count(Some(latency))))
            .collect();
        println!(
            "| {kind} | {} | {failed} | {} |{latencies}",
            of_kind.len(),
            count(None)
        );
    }
    let findings = results
        .iter()
        .filter_map(|(index, judged)| Some((index, judged.as_ref().err()?)));
    findings
        .inspect(|(index, finding)| eprintln!("run {index}: {finding}"))
        .count()
}

fn main() -> anyhow::Result<()> {
    let survey = Survey::new(&Spec::crossing(), WIRES_PER_CHANNEL);
    let options = Options {
        faults: &survey.wire_faults(),
        ..Options::default()
    };
    let simulator = Simulator::compile(&survey.equipment, &options)?;
    let second = |index| survey.second(&simulator, index);
    let single = |index| survey.single(&simulator, index);
    let failed = tabulate("Second fault, to the stop", SECOND_RUNS, second)
        + tabulate("Single fault, to its report", SINGLE_RUNS, single);
    anyhow::ensure!(failed == 0, "{failed} runs failed");
    Ok(())
}
