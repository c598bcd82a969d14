//! How many cycles a tick needs, for a fault to show what it would do at the true rate.

use super::timebase::Timebase;
use crate::campaign::Injection;
use crate::campaign::sites::output;
use crate::lanes::{Change, Pin, Source};
use twinrail_netlist::{Design, LoopError, Net, Node};

/// How the prescalers are shortened, from the cheapest way to the dearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pace {
    /// Every cycle is a tick. This is exact for a fault that changes nothing between ticks.
    EveryCycle,
    /// Every second cycle is a tick, so a flip-flop that no longer waits for one shows.
    WithIdleCycle,
    /// The clock divider and prescaler run at their true rate, and their ticks drive the channel.
    Timebase,
}

impl Pace {
    /// Cycles for each tick of a healthy channel.
    pub fn cycles(self) -> u32 {
        match self {
            Self::EveryCycle => 1,
            Self::WithIdleCycle => 2,
            Self::Timebase => 4,
        }
    }
}

/// A net between ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Idle {
    /// No tick reaches it.
    Unaffected,
    /// No tick reaches it, and it has one level once the reset is over.
    Steady(bool),
    At(bool),
    Varies,
}

/// Finds the pace that an injection needs.
pub(super) struct Pacer {
    idle: Vec<Idle>,
    timebase: Vec<bool>,
}

impl Pacer {
    pub fn new(design: &Design, ticks: &[Net], timebase: &Timebase) -> Result<Self, LoopError> {
        let mut pacer = Self {
            idle: vec![Idle::Unaffected; design.len()],
            timebase: timebase.cone.clone(),
        };
        for &(net, level) in &timebase.steady {
            pacer.idle[net.index()] = Idle::Steady(level);
        }
        for net in design.topological_order()? {
            let node = design.node(net);
            let inputs = node.logic_inputs();
            let affected = inputs.iter().any(|&input| pacer.affected(input));
            pacer.idle[net.index()] = match (node, pacer.idle_level(node)) {
                _ if ticks.contains(&net) => Idle::At(false),
                (Node::Const(level), _) => Idle::Steady(*level),
                _ if inputs.is_empty() => continue,
                (_, level) if affected => level.map_or(Idle::Varies, Idle::At),
                (_, level) => level.map_or(Idle::Unaffected, Idle::Steady),
            };
        }
        Ok(pacer)
    }

    fn affected(&self, net: Net) -> bool {
        matches!(self.idle[net.index()], Idle::At(_) | Idle::Varies)
    }

    /// The rows of a node's table that can be read between ticks; `None` if it has too many.
    fn idle_rows(&self, inputs: &[Net]) -> Option<Vec<usize>> {
        let allows = |net: Net, level: bool| match self.idle[net.index()] {
            Idle::At(fixed) | Idle::Steady(fixed) => fixed == level,
            Idle::Unaffected | Idle::Varies => true,
        };
        let possible = |row: &usize| {
            (0..)
                .zip(inputs)
                .all(|(pin, &n)| allows(n, row >> pin & 1 == 1))
        };
        (inputs.len() <= 6).then(|| (0..1 << inputs.len()).filter(possible).collect())
    }

    /// A node's output between ticks, if that is always the same.
    fn idle_level(&self, node: &Node) -> Option<bool> {
        let rows = self.idle_rows(node.logic_inputs())?;
        let mut levels = rows.into_iter().map(|row| output(node, row));
        levels
            .next()
            .filter(|&first| levels.all(|level| level == first))
    }

    pub fn pace(&self, design: &Design, injection: &Injection) -> Pace {
        let upsets = injection.0.iter().filter_map(|strike| strike.upset);
        let mut targets = injection.changes().map(Change::target).chain(upsets);
        if targets.any(|net| self.timebase[net.index()]) {
            Pace::Timebase
        } else if injection
            .changes()
            .any(|c| self.acts_between_ticks(design, c))
        {
            Pace::WithIdleCycle
        } else {
            Pace::EveryCycle
        }
    }

    fn acts_between_ticks(&self, design: &Design, change: &Change) -> bool {
        let replaces = |net: Net, source: &Source| match (self.idle[net.index()], source) {
            (Idle::Unaffected | Idle::Steady(_), _) => false,
            (Idle::At(idle), &Source::Level(level)) => idle != level,
            _ => true,
        };
        let node = design.node(change.target());
        change.reads().iter().any(|&net| self.affected(net))
            || match change {
                Change::Net { net, source } => replaces(*net, source),
                Change::Table { cell, flip } => {
                    let rows = self.idle_rows(node.logic_inputs());
                    let flipped = |rows: Vec<usize>| rows.iter().any(|row| flip >> row & 1 == 1);
                    self.affected(*cell) && rows.is_none_or(flipped)
                }
                Change::Pin { cell, pin, source } => match pin {
                    Pin::Input(_) => self.affected(*cell),
                    Pin::Clock => !source.nets().is_empty(),
                    _ => (Pin::of(node).into_iter())
                        .any(|(used, net)| used == *pin && replaces(net, source)),
                },
                Change::Mode { .. } => true,
            }
    }
}
