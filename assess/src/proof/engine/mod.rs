//! The engines, and the race between them.
//!
//! Neither kind is enough alone: SAT-based induction cannot relate two long timers, and decision
//! diagrams can grow without bound on logic that induction settles at once.

mod abstraction;
mod pdr;
mod reach;
mod relation;
mod simulation;
mod symbolic;
mod system;

pub use system::System;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// The work that a first attempt may do: some tens of milliseconds.
const BRIEF_WORK: usize = 200_000;
/// How long the engine that usually wins runs alone, so that the others do not slow it down.
const HEAD_START: Duration = Duration::from_secs(1);
/// Diagrams are traversed by recursion, as deep as they have variables.
const STACK_BYTES: usize = 64 << 20;

/// The inputs of each frame, from frame 0.
pub type Run = Vec<Vec<bool>>;

pub enum Answer {
    Unreachable,
    Reachable(Run),
}

/// An engine ran out of work, time or memory.
#[derive(Debug)]
pub struct GaveUp;

/// What an engine may still spend. Work is counted roughly in nodes visited.
#[derive(Clone)]
pub struct Budget {
    work: Arc<AtomicUsize>,
    cancelled: Arc<AtomicBool>,
}

impl Budget {
    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    fn spend(&self, work: usize) -> Result<(), GaveUp> {
        let left = self
            .work
            .fetch_update(Relaxed, Relaxed, |left| left.checked_sub(work));
        if left.is_err() || self.is_cancelled() {
            Err(GaveUp)
        } else {
            Ok(())
        }
    }
}

/// A way to decide a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Engine {
    /// Property-directed reachability on a SAT solver.
    Induction,
    /// Decision diagrams, from the violation back to power-up.
    Backward,
    /// Decision diagrams, from power-up.
    Forward,
    /// Random runs, which can find a violation but prove nothing.
    Simulation,
}

impl Engine {
    /// The engines that can answer either way.
    pub const COMPLETE: [Self; 3] = [Self::Induction, Self::Backward, Self::Forward];

    fn search(self, system: &System, budget: &Budget) -> Result<(Answer, Self), GaveUp> {
        let answer = match self {
            Self::Induction => pdr::search(system, budget),
            Self::Simulation => simulation::search(system, budget),
            Self::Backward => abstraction::refine(system, budget, reach::backward),
            Self::Forward => abstraction::refine(system, budget, reach::forward),
        };
        Ok((answer?, self))
    }
}

/// Searches that run side by side until one succeeds. Dropping it cancels those that are left.
struct Race<T> {
    system: Arc<System>,
    deadline: Option<Instant>,
    cancelled: Arc<AtomicBool>,
    sender: mpsc::Sender<Option<T>>,
    results: mpsc::Receiver<Option<T>>,
    running: usize,
}

impl<T: Send + 'static> Race<T> {
    fn new(system: &Arc<System>, limit: Duration) -> Self {
        let (sender, results) = mpsc::channel();
        let deadline = Instant::now().checked_add(limit);
        Self {
            system: system.clone(),
            deadline,
            cancelled: Arc::default(),
            sender,
            results,
            running: 0,
        }
    }

    /// The thread is not joined: one operation on a diagram cannot be interrupted, and the time
    /// limit has to hold all the same.
    fn start(
        &mut self,
        work: usize,
        search: impl FnOnce(&System, &Budget) -> Result<T, GaveUp> + Send + 'static,
    ) {
        let budget = Budget {
            work: Arc::new(work.into()),
            cancelled: self.cancelled.clone(),
        };
        let (system, sender) = (self.system.clone(), self.sender.clone());
        let spawned = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || {
                // Nobody listens once the race is over.
                sender.send(search(&system, &budget).ok()).ok();
            });
        self.running += usize::from(spawned.is_ok());
    }

    /// The first success, unless every search gives up, or `patience` or the time limit runs out.
    fn wait(&mut self, patience: Duration) -> Option<T> {
        let until = [self.deadline, Instant::now().checked_add(patience)]
            .into_iter()
            .flatten()
            .min();
        while self.running > 0 {
            let left = until.map_or(Duration::MAX, |until| {
                until.saturating_duration_since(Instant::now())
            });
            let result = self.results.recv_timeout(left).ok()?;
            self.running -= 1;
            if result.is_some() {
                return result;
            }
        }
        None
    }
}

impl<T> Drop for Race<T> {
    fn drop(&mut self) {
        self.cancelled.store(true, Relaxed);
    }
}

/// Answers within `limit`, or not at all. With `only`, no other engine is tried.
pub fn decide(
    system: &Arc<System>,
    only: Option<Engine>,
    limit: Duration,
) -> Option<(Answer, Engine)> {
    let stages: &[(Engine, usize, Duration)] = match only {
        Some(engine) => &[(engine, usize::MAX, Duration::MAX)],
        None => &[
            (Engine::Induction, BRIEF_WORK, HEAD_START),
            (Engine::Simulation, BRIEF_WORK, HEAD_START),
            (Engine::Backward, usize::MAX, HEAD_START),
            (Engine::Simulation, 200 * BRIEF_WORK, Duration::ZERO),
            (Engine::Induction, usize::MAX, Duration::ZERO),
            (Engine::Forward, usize::MAX, Duration::MAX),
        ],
    };
    let mut race = Race::new(system, limit);
    stages.iter().find_map(|&(engine, work, patience)| {
        race.start(work, move |system, budget| engine.search(system, budget));
        race.wait(patience)
    })
}

/// A shortest run to the target, if one is quickly found.
pub fn shortest(system: &Arc<System>, limit: Duration) -> Option<Run> {
    let mut race = Race::new(system, limit);
    race.start(10 * BRIEF_WORK, |system, budget| {
        Engine::Backward.search(system, budget)
    });
    match race.wait(Duration::MAX)? {
        (Answer::Reachable(run), _) => Some(run),
        (Answer::Unreachable, _) => None,
    }
}

/// The first frame that no allowed run gets through, or `None` if some run goes on for ever.
pub fn dead_end(system: System, limit: Duration) -> Result<Option<usize>, GaveUp> {
    let mut race = Race::new(&Arc::new(system), limit);
    race.start(usize::MAX, reach::dead_end);
    race.wait(Duration::MAX).ok_or(GaveUp)
}
