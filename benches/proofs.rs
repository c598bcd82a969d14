//! `twinrail check` on each `[prove]` line of the crossing, beside ABC's `pdr` and `reach`.
//!
//! Each figure is the wall time of one process on one property, and both tools get the same gates.
//! Ours also covers reading the spec, the search for a vacuous premise and the voter check.

use anyhow::{Context, Result, bail, ensure};
use interlock_spec::{Equation, Example, Spec};
use std::fmt::Write;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use twinrail_gen::lower::lower_nodes;
use twinrail_netlist::Node;

const LIMIT: Duration = Duration::from_secs(30);
const TARGET_RATIO: f64 = 2.0;

fn main() -> Result<()> {
    let (example, dir) = (Example::crossing(), tempfile::tempdir()?);
    let (spec, dir) = (example.spec(), dir.path());
    ensure!(
        spec.assumptions().is_empty(),
        "ABC is not given assumptions"
    );
    let (logic, _) = example
        .spec_text
        .split_once("[prove]")
        .context("no properties")?;
    println!(
        "Seconds to prove each property of the crossing. `-`: stopped at pdr's time or at {LIMIT:?}."
    );
    println!(
        "{:26}{:>10}{:>10}{:>10}{:>8}",
        "property", "twinrail", "pdr", "reach", "ratio"
    );
    let (mut ours_in_all, mut theirs_in_all, mut worst) = (0.0, 0.0, 0.0_f64);
    for property in spec.invariants() {
        let Equation { name, text, .. } = property;
        fs::write(
            dir.join("spec.toml"),
            format!("{logic}[prove]\n{name} = '{text}'"),
        )?;
        fs::write(dir.join("miter.blif"), miter(&spec, property)?)?;
        let check = [env!("CARGO_BIN_EXE_twinrail"), "check", "spec.toml"];
        let ours = time(dir, &check, "1 proved", LIMIT)?.context("twinrail ran out of time")?;
        let abc = |engine: &str, proved: &str, limit| {
            let script = format!("read miter.blif; strash; {engine}");
            time(dir, &["yosys-abc", "-c", &script], proved, limit)
        };
        let pdr = abc("pdr", "Property proved", LIMIT)?;
        let reach = abc(
            "reach -F 1000000 -B 50000000",
            "proved unreachable",
            pdr.unwrap_or(LIMIT),
        )?;
        let best = reach.or(pdr).unwrap_or(LIMIT).as_secs_f64();
        let [pdr, reach] =
            [pdr, reach].map(|t| t.map_or("-".into(), |t| format!("{:.3}", t.as_secs_f64())));
        let (ours, ratio) = (ours.as_secs_f64(), ours.as_secs_f64() / best);
        println!("{name:26}{ours:>10.3}{pdr:>10}{reach:>10}{ratio:>8.2}");
        (ours_in_all, theirs_in_all, worst) =
            (ours_in_all + ours, theirs_in_all + best, worst.max(ratio));
    }
    println!(
        "In all {ours_in_all:.2} s against {theirs_in_all:.2} s for the better ABC engine on each \
         property. Worst ratio {worst:.2}; the target is at most {TARGET_RATIO}."
    );
    Ok(())
}

/// How long a command takes to print `proved`; `None` if it is stopped at `limit`.
fn time(dir: &Path, command: &[&str], proved: &str, limit: Duration) -> Result<Option<Duration>> {
    let (log, started) = (dir.join("log"), Instant::now());
    let spawned = Command::new(command[0])
        .args(&command[1..])
        .current_dir(dir)
        .stdout(File::create(&log)?)
        .spawn();
    let mut child = spawned.with_context(|| format!("cannot run {}", command[0]))?;
    while child.try_wait()?.is_none() {
        if started.elapsed() > limit {
            child.kill()?;
            child.wait()?;
            return Ok(None);
        }
        std::thread::sleep(Duration::from_micros(500));
    }
    let (elapsed, log) = (started.elapsed(), fs::read_to_string(log)?);
    ensure!(
        log.contains(proved),
        "{command:?} did not prove the property:\n{log}"
    );
    Ok(Some(elapsed))
}

/// BLIF whose one output is 1 when the property is violated.
fn miter(spec: &Spec, property: &Equation) -> Result<String> {
    let design = lower_nodes(spec, &[("$holds".into(), property.root)]).design;
    let holds = design.outputs()[0].net.index();
    let mut text = format!(".model miter\n.outputs bad\n.names n{holds} bad\n0 1\n");
    for (net, node) in design.nodes() {
        let net = net.index();
        match node {
            Node::Input => writeln!(text, ".inputs n{net}")?,
            Node::Const(level) => writeln!(text, ".names n{net}\n{}", u8::from(*level))?,
            Node::FlipFlop(flip_flop) => {
                writeln!(text, ".latch n{} n{net} 0", flip_flop.d.index())?
            }
            Node::Gate(gate, inputs) => {
                let pins: Vec<String> = inputs
                    .iter()
                    .map(|pin| format!("n{}", pin.index()))
                    .collect();
                writeln!(text, ".names {} n{net}", pins.join(" "))?;
                for row in 0..1 << pins.len() {
                    let levels = (0..pins.len()).map(|pin| row >> pin & 1 == 1);
                    if gate.apply(levels.clone()) {
                        text.extend(levels.map(|level| if level { '1' } else { '0' }));
                        text += " 1\n";
                    }
                }
            }
            other => bail!("specs are not lowered to {other:?}"),
        }
    }
    Ok(text + ".end\n")
}
