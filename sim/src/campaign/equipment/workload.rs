//! What the field does while faults are watched.

use crate::campaign::Artefact;
use interlock_spec::{Model, Scenario, Spec, Trace};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::path::Path;
use twinrail_files::Diagnostic;

const PASSAGE: &str = include_str!("passage.csv");
/// The frames of a workload that is chosen automatically.
const WINDOW: usize = 40;
/// The frames that may go before it. They cost little: they run once, with no fault.
const LONGEST_PRELUDE: usize = 400;
const RANDOM_CANDIDATES: u64 = 24;

/// The inputs of every frame, with the model's outputs. The field does not answer a faulty output,
/// so every lane has the same inputs. Faults strike from frame `start` on.
#[derive(Clone, Debug)]
pub struct Workload {
    name: String,
    trace: Trace,
    start: usize,
    end: usize,
}

impl Workload {
    /// The first frame in which every channel is in service, or has been written off by the others.
    pub const EARLIEST_START: usize = 3;

    /// A scenario from frame `start` to its end. Its expectations play no part.
    pub fn from_scenario(scenario: &Scenario, start: usize) -> Result<Self, Diagnostic> {
        if let Some(event) = scenario.faults().first() {
            return Err(scenario.fault_error(event, "a campaign's scenario must have no faults"));
        }
        let end = scenario.frames();
        if start >= end {
            let cause = format!("it has {end} frames, so no fault can strike in frame {start}");
            return Err(Diagnostic::new(scenario.name(), cause));
        }
        Ok(Self {
            name: scenario.name().to_owned(),
            trace: scenario.run_model(),
            start,
            end,
        })
    }

    /// For the built-in crossing, one passage. For any other spec, the stretch of its `scenarios`,
    /// or of seeded random inputs, in which most outputs and equations rise and fall.
    pub fn choose(spec: &Spec, scenarios: &[Scenario]) -> Self {
        let crossing = (Spec::crossing().with_architecture(spec.architecture()))
            .with_second_fault(spec.on_second_fault())
            .with_consolidation(spec.consolidation());
        if spec.digest() == crossing.digest()
            && let Ok(passage) = Scenario::parse("passage", PASSAGE, spec)
            && let Ok(workload) = Self::from_scenario(&passage, Self::EARLIEST_START)
        {
            return workload;
        }
        let long_enough = scenarios
            .iter()
            .filter(|s| s.frames() > Workload::EARLIEST_START);
        let given = long_enough.map(|s| (s.name().to_owned(), s.run_model()));
        let random = (0..RANDOM_CANDIDATES).map(|seed| ("random".into(), random_trace(spec, seed)));
        let scored = given.chain(random).map(|(name, trace)| {
            let (score, start) = best_window(&trace);
            let end = trace.frames().min(start + WINDOW);
            (
                std::cmp::Reverse(score),
                Self {
                    name,
                    trace,
                    start,
                    end,
                },
            )
        });
        let best = scored.min_by_key(|(score, _)| *score);
        best.expect("there are random candidates").1
    }

    /// This many frames in which every input is 1, for a test that pays no heed to the field.
    pub(super) fn idle(spec: &Spec, frames: usize) -> Self {
        let (mut model, mut trace) = (Model::new(spec), Trace::new(spec));
        let inputs = vec![true; spec.inputs().len()];
        (0..frames).for_each(|_| trace.push(&inputs, model.step(&inputs)));
        Self {
            name: "idle".into(),
            trace,
            start: 0,
            end: frames,
        }
    }

    /// The same, ending after at most `frames` frames with faults.
    #[must_use]
    pub fn shortened(mut self, frames: usize) -> Self {
        self.end = self.end.min(self.start.saturating_add(frames.max(1)));
        self
    }

    /// The frames in which faults are watched.
    pub fn frames(&self) -> std::ops::Range<usize> {
        self.start..self.end
    }

    /// The model's run, from frame 0.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    pub(super) fn artefact(&self) -> Artefact {
        let frames = self.frames();
        Artefact::new(
            Path::new(&self.name),
            format!("{frames:?}{}", self.trace.to_csv()),
        )
    }

    /// Sentences for the results.
    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = vec![format!(
            "The workload is frames {} to {} of `{}`; lasting faults strike at its start.",
            self.start,
            self.end - 1,
            self.artefact().file
        )];
        let outputs = self.trace.spec().outputs().iter().enumerate();
        let never_demanded = outputs.filter(|&(index, output)| {
            let safe = |frame| self.trace.outputs(frame)[index] == output.safe;
            !(self.start.max(1)..self.end).any(|frame| !safe(frame - 1) && safe(frame))
        });
        let names: Vec<&str> = never_demanded.map(|(_, o)| o.name.as_str()).collect();
        if !names.is_empty() {
            let names = names.join(", ");
            notes.push(format!(
                "These outputs never return to their safe value in it: {names}."
            ));
        }
        notes
    }
}

/// Inputs that are mostly permissive and change now and then; the seed sets how often.
fn random_trace(spec: &Spec, seed: u64) -> Trace {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let redraw = [0.5, 0.2, 0.1, 0.04][seed as usize % 4];
    let high = [0.5, 0.7, 0.9][seed as usize % 3];
    let (mut model, mut trace) = (Model::new(spec), Trace::new(spec));
    let mut inputs = vec![true; spec.inputs().len()];
    for _ in 0..LONGEST_PRELUDE / 2 {
        for input in &mut inputs {
            if rng.gen_bool(redraw) {
                *input = rng.gen_bool(high);
            }
        }
        trace.push(&inputs, model.step(&inputs));
    }
    trace
}

/// The best score of any window, and the first frame of the earliest window that has it.
fn best_window(trace: &Trace) -> ((usize, usize), usize) {
    let spec = trace.spec();
    let outputs = spec.outputs().iter().map(|output| output.equation.root);
    let roots: Vec<_> = outputs
        .chain(spec.equations().iter().map(|e| e.root))
        .collect();
    // For each signal: its level, and the frames in which it last fell and rose.
    let mut signals = vec![(false, [None; 2]); roots.len()];
    let (mut model, mut best) = (Model::new(spec), ((0, 0), Workload::EARLIEST_START));
    for frame in 0..trace.frames().min(LONGEST_PRELUDE + WINDOW) {
        model.step(trace.inputs(frame));
        for ((last, edges), &root) in signals.iter_mut().zip(&roots) {
            let level = model.value(root);
            if std::mem::replace(last, level) != level && frame > 0 {
                edges[usize::from(level)] = Some(frame);
            }
        }
        let start = (frame + 1)
            .saturating_sub(WINDOW)
            .max(Workload::EARLIEST_START);
        let edges_in = |signals: &[(bool, [Option<usize>; 2])]| {
            let edges = signals.iter().flat_map(|(_, edges)| edges).flatten();
            edges.filter(|&&at| at > start).count()
        };
        let (outputs, equations) = signals.split_at(spec.outputs().len());
        let score = (edges_in(outputs), edges_in(equations));
        if score > best.0 {
            best = (score, start);
        }
    }
    best
}
