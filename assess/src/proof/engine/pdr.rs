//! Property-directed reachability (IC3) on a SAT solver.
//!
//! It settles properties that have a short inductive reason at once, however long the timers are,
//! but it has to learn a relation between two timers value by value.

use super::system::{Literal, Operator, System};
use super::{Answer, Budget, GaveUp, Run};
use batsat::{Callbacks, Lit, Solver, SolverInterface, lbool};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Queries leave a dead variable each; the solver is built anew after this many.
const RECYCLE_AFTER: usize = 200;

/// A set of states, as sorted literals of latches.
type Cube = Vec<Literal>;

/// States from which `inputs` lead into the `successor` obligation, or to the target.
struct Obligation {
    cube: Cube,
    inputs: Vec<bool>,
    successor: Option<usize>,
}

struct Interrupt(Budget);

impl Callbacks for Interrupt {
    fn stop(&self) -> bool {
        self.0.is_cancelled()
    }
}

pub fn search(system: &System, budget: &Budget) -> Result<Answer, GaveUp> {
    let mut pdr = Pdr {
        system,
        sat: Sat::new(system, budget),
        budget,
        lemmas: vec![Vec::new()],
    };
    loop {
        let top = pdr.lemmas.len() - 1;
        while pdr.solve(top, &[system.target], None)? {
            let first = pdr.obligation(&[system.target], None);
            if let Some(run) = pdr.block(first, top)? {
                return Ok(Answer::Reachable(run));
            }
        }
        pdr.lemmas.push(Vec::new());
        if pdr.propagate()? {
            return Ok(Answer::Unreachable);
        }
    }
}

/// The transition relation and the lemmas, as clauses.
struct Sat {
    solver: Solver<Interrupt>,
    variables: Vec<Lit>,
    /// Each switches on the lemmas of its level and above; the first also the initial state.
    levels: Vec<Lit>,
    dead: usize,
}

impl Sat {
    fn new(system: &System, budget: &Budget) -> Self {
        let solver = Solver::new(Default::default(), Interrupt(budget.clone()));
        let mut sat = Self {
            solver,
            variables: Vec::new(),
            levels: Vec::new(),
            dead: 0,
        };
        sat.variables = (0..system.variables()).map(|_| sat.fresh()).collect();
        sat.add([sat.lit(!Literal::FALSE)]);
        sat.add([sat.lit(system.allowed)]);
        for (variable, &(operator, a, b)) in (system.first_gate()..).zip(&system.gates) {
            let (y, a, b) = (sat.variables[variable], sat.lit(a), sat.lit(b));
            let clauses: &[&[Lit]] = match operator {
                Operator::And => &[&[!y, a], &[!y, b], &[y, !a, !b]],
                Operator::Xor => &[&[!y, a, b], &[!y, !a, !b], &[y, !a, b], &[y, a, !b]],
            };
            clauses
                .iter()
                .for_each(|clause| sat.add(clause.iter().copied()));
        }
        let initial = sat.level(0);
        for latch in system.first_latch()..system.first_gate() {
            sat.add([!initial, !sat.variables[latch]]);
        }
        sat
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn lit(&self, literal: Literal) -> Lit {
        let positive = self.variables[literal.variable()];
        if literal.is_negated() {
            !positive
        } else {
            positive
        }
    }

    fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.solver
            .add_clause_reuse(&mut clause.into_iter().collect());
    }

    fn level(&mut self, level: usize) -> Lit {
        while self.levels.len() <= level {
            let switch = self.fresh();
            if let Some(&below) = self.levels.last() {
                self.add([!below, switch]);
            }
            self.levels.push(switch);
        }
        self.levels[level]
    }

    fn exclude(&mut self, switch: Lit, cube: &[Literal]) {
        let clause: Vec<Lit> = cube.iter().map(|&literal| self.lit(!literal)).collect();
        self.add(clause.into_iter().chain([!switch]));
    }
}

struct Pdr<'a> {
    system: &'a System,
    budget: &'a Budget,
    sat: Sat,
    /// For each level, cubes that no run reaches within that many steps.
    lemmas: Vec<Vec<Cube>>,
}

fn has_initial_state(cube: &[Literal]) -> bool {
    cube.iter().all(|literal| literal.is_negated())
}

fn covers(general: &[Literal], special: &[Literal]) -> bool {
    general.len() <= special.len() && general.iter().all(|l| special.binary_search(l).is_ok())
}

impl Pdr<'_> {
    /// Whether a state of `level` that is not in `outside` can make all `goals` true.
    fn solve(
        &mut self,
        level: usize,
        goals: &[Literal],
        outside: Option<&[Literal]>,
    ) -> Result<bool, GaveUp> {
        self.budget.spend(self.system.variables())?;
        if self.sat.dead > RECYCLE_AFTER {
            self.sat = Sat::new(self.system, self.budget);
            for (level, cubes) in self.lemmas.iter().enumerate() {
                let switch = self.sat.level(level);
                cubes.iter().for_each(|cube| self.sat.exclude(switch, cube));
            }
        }
        let mut assumed = vec![self.sat.level(level)];
        let temporary = outside.map(|cube| {
            let switch = self.sat.fresh();
            self.sat.exclude(switch, cube);
            switch
        });
        assumed.extend(
            temporary
                .into_iter()
                .chain(goals.iter().map(|&goal| self.sat.lit(goal))),
        );
        let result = self.sat.solver.solve_limited(&assumed);
        if let Some(switch) = temporary {
            self.sat.add([!switch]);
            self.sat.dead += 1;
        }
        if result == lbool::UNDEF {
            Err(GaveUp)
        } else {
            Ok(result == lbool::TRUE)
        }
    }

    fn next(&self, cube: &[Literal]) -> Vec<Literal> {
        cube.iter()
            .map(|&literal| self.system.next(literal))
            .collect()
    }

    /// If `cube` cannot be entered from the level below, a cube at least as large that cannot either.
    fn unenterable(&mut self, cube: &[Literal], level: usize) -> Result<Option<Cube>, GaveUp> {
        if self.solve(level - 1, &self.next(cube), Some(cube))? {
            return Ok(None);
        }
        let used = |&literal: &Literal| {
            let variable = self.sat.lit(self.system.next(literal)).var();
            self.sat.solver.unsat_core_contains_var(variable)
        };
        let mut core: Cube = cube.iter().copied().filter(used).collect();
        if has_initial_state(&core) {
            core.extend(cube.iter().find(|literal| !literal.is_negated()));
            core.sort();
        }
        Ok(Some(core))
    }

    /// The solver's last model, widened to every state in which its inputs also meet `goals`.
    fn obligation(&self, goals: &[Literal], successor: Option<usize>) -> Obligation {
        let is_true = |&lit: &Lit| self.sat.solver.value_lit(lit) == lbool::TRUE;
        let values: Vec<bool> = self.sat.variables.iter().map(is_true).collect();
        let roots = goals.iter().copied().chain([self.system.allowed]);
        let inputs = values[1..self.system.first_latch()].to_vec();
        Obligation {
            cube: justify(self.system, &values, roots),
            inputs,
            successor,
        }
    }

    /// Shows that `first` is out of reach at `top`, or finds a run through it.
    fn block(&mut self, first: Obligation, top: usize) -> Result<Option<Run>, GaveUp> {
        let mut obligations = vec![first];
        let mut queue = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), index)) = queue.pop() {
            let cube = obligations[index].cube.clone();
            if has_initial_state(&cube) {
                let chain = std::iter::successors(Some(index), |&at| obligations[at].successor);
                return Ok(Some(
                    chain.map(|at| obligations[at].inputs.clone()).collect(),
                ));
            }
            if self.lemmas[level..]
                .iter()
                .flatten()
                .any(|lemma| covers(lemma, &cube))
            {
                continue;
            }
            if let Some(core) = self.unenterable(&cube, level)? {
                let reached = self.learn(core, level)?;
                queue.extend((reached < top).then_some((Reverse(reached + 1), index)));
            } else {
                obligations.push(self.obligation(&self.next(&cube), Some(index)));
                queue.extend([
                    (Reverse(level), index),
                    (Reverse(level - 1), obligations.len() - 1),
                ]);
            }
        }
        Ok(None)
    }

    /// Generalises a blocked cube, adds it at the highest level at which it holds, and returns that.
    fn learn(&mut self, mut cube: Cube, mut level: usize) -> Result<usize, GaveUp> {
        for dropped in cube.clone().into_iter().rev() {
            let smaller: Cube = cube
                .iter()
                .copied()
                .filter(|&kept| kept != dropped)
                .collect();
            if smaller.len() < cube.len() && !has_initial_state(&smaller) {
                cube = self.unenterable(&smaller, level)?.unwrap_or(cube);
            }
        }
        while level + 1 < self.lemmas.len()
            && let Some(core) = self.unenterable(&cube, level + 1)?
        {
            (cube, level) = (core, level + 1);
        }
        self.add_lemma(cube, level);
        Ok(level)
    }

    fn add_lemma(&mut self, cube: Cube, level: usize) {
        for weaker in &mut self.lemmas[..=level] {
            weaker.retain(|lemma| !covers(&cube, lemma));
        }
        let switch = self.sat.level(level);
        self.sat.exclude(switch, &cube);
        self.lemmas[level].push(cube);
    }

    /// Moves lemmas up. True if a level empties, since the ones above it are then an invariant.
    fn propagate(&mut self) -> Result<bool, GaveUp> {
        for level in 1..self.lemmas.len() - 1 {
            for cube in self.lemmas[level].clone() {
                if self.lemmas[level].contains(&cube)
                    && !self.solve(level, &self.next(&cube), None)?
                {
                    self.add_lemma(cube, level + 1);
                }
            }
            if self.lemmas[level].is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Latches whose `values`, with the inputs', are enough to fix every root.
fn justify(system: &System, values: &[bool], roots: impl Iterator<Item = Literal>) -> Cube {
    let mut cost = vec![0u32; system.first_latch()];
    cost.resize(system.first_gate(), 1);
    let mut reasons = Vec::with_capacity(system.gates.len());
    for &(operator, a, b) in &system.gates {
        let controlling = [a, b]
            .into_iter()
            .filter(|x| operator == Operator::And && !x.value(values));
        let reason = match controlling.min_by_key(|x| cost[x.variable()]) {
            Some(cheapest) => [cheapest.variable(), 0],
            None => [a.variable(), b.variable()],
        };
        cost.push(cost[reason[0]].saturating_add(cost[reason[1]]));
        reasons.push(reason);
    }
    let mut needed = vec![false; system.variables()];
    roots.for_each(|root| needed[root.variable()] = true);
    for (gate, reason) in reasons.iter().enumerate().rev() {
        if needed[system.first_gate() + gate] {
            reason.iter().for_each(|&variable| needed[variable] = true);
        }
    }
    let latches = (system.first_latch()..system.first_gate()).filter(|&latch| needed[latch]);
    latches
        .map(|latch| Literal::new(latch, !values[latch]))
        .collect()
}
