//! The duplex protocol as a transition system. Its rules are those of a channel's membership logic.
//!
//! The application is any function of one input bit and one context bit, chosen anew in each frame.
//! Units fail and restart, and the relay moves, between any two steps.

use super::Flaw;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    #[default]
    Failed,
    /// In quarantine, and still in its self-test.
    Testing,
    /// In quarantine, and fit to leave it.
    Ready,
    /// Primary or standby.
    Active,
}

/// Whose frame numbers a unit has. One in quarantine takes them from the telegrams that it gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Calendar {
    #[default]
    Current,
    /// It follows a delayed link: old telegrams look fresh to it, and its own look late.
    Delayed,
    /// The same, and the old telegrams have reached the point where trust was withdrawn. They do not
    /// give it again, since the delay is taken to be shorter than the time since the last return.
    Withdrawn,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Telegram {
    mode: Mode,
    /// The acknowledgement, or "do not quarantine".
    trusts: bool,
    /// The input in the first exchange, the new context in the second.
    payload: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Unit {
    pub mode: Mode,
    pub context: bool,
    trusts: bool,
    heard_inputs: bool,
    heard_state: Option<Telegram>,
    /// It has given this frame's verdict, or is out of this frame.
    judged: bool,
    pub calendar: Calendar,
    /// Only without a relay.
    self_appointed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    Inputs,
    State,
    Verdicts,
}

/// What became of a telegram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Delivered,
    Lost,
    /// It is held up, and some older one arrives in its place.
    Late,
}

/// One step, as a counterexample shows it. Arrays are indexed by unit; a fate, by the receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    ExchangeInputs([Fate; 2]),
    ExchangeState([Fate; 2]),
    Verdict(usize),
    Drive,
    RelayMoves,
    Fails(usize),
    Restarts(usize),
    Jumps(usize, Calendar),
}

impl Event {
    pub fn is_fault(self) -> bool {
        match self {
            Self::ExchangeInputs(fates) | Self::ExchangeState(fates) => {
                fates != [Fate::Delivered; 2]
            }
            Self::Fails(_) | Self::Jumps(..) => true,
            _ => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    pub units: [Unit; 2],
    pub phase: Phase,
    relay: usize,
    /// The relay stays with the first unit until that has served.
    first_has_served: bool,
    /// Both units drove the last frame, trusting each other, and no telegram has gone astray since.
    /// Only the checks read it.
    pub redundant: bool,
}

impl Pair {
    pub fn powered_off() -> Self {
        Self {
            units: [Unit::default(); 2],
            phase: Phase::Inputs,
            relay: 0,
            first_has_served: false,
            redundant: false,
        }
    }

    pub fn is_active(&self, unit: usize) -> bool {
        self.units[unit].mode == Mode::Active
    }

    fn relay_is_pulled(&self) -> bool {
        !self.is_active(self.relay) && self.is_active(1 - self.relay) && self.first_has_served
    }
}

/// The protocol, whole or with one flaw.
#[derive(Clone, Copy)]
pub(super) struct Protocol(pub Option<Flaw>);

const BIT_PAIRS: [[bool; 2]; 4] = [[false, false], [false, true], [true, false], [true, true]];

impl Protocol {
    fn has(self, flaw: Flaw) -> bool {
        self.0 == Some(flaw)
    }

    pub fn is_primary(self, pair: &Pair, unit: usize) -> bool {
        let named = pair.relay == unit || pair.units[unit].self_appointed;
        pair.is_active(unit) && named
    }

    /// Every step that can follow `pair`.
    pub fn steps(self, pair: &Pair) -> Vec<(Event, Pair)> {
        let mut steps = match pair.phase {
            Phase::Inputs => self.exchange_inputs(pair),
            Phase::State => self.exchange_state(pair),
            Phase::Verdicts => self.verdicts(pair),
        };
        if pair.relay_is_pulled() {
            steps.push((
                Event::RelayMoves,
                Pair {
                    relay: 1 - pair.relay,
                    ..*pair
                },
            ));
        }
        for unit in 0..2 {
            let (event, mode) = match pair.units[unit].mode {
                Mode::Failed => (Event::Restarts(unit), Mode::Testing),
                _ => (Event::Fails(unit), Mode::Failed),
            };
            let mut next = *pair;
            next.units[unit] = Unit {
                mode,
                judged: pair.phase != Phase::Inputs,
                ..Unit::default()
            };
            steps.push((event, next));
            steps.extend(self.jumps(pair, unit));
        }
        steps
    }

    /// A unit in quarantine may take the frame number of a delayed link, and later the right one.
    fn jumps(self, pair: &Pair, index: usize) -> Option<(Event, Pair)> {
        let mut next = *pair;
        let unit = &mut next.units[index];
        if pair.phase != Phase::Inputs || !matches!(unit.mode, Mode::Testing | Mode::Ready) {
            return None;
        }
        unit.calendar = if unit.calendar == Calendar::Current {
            Calendar::Delayed
        } else {
            Calendar::Current
        };
        if !self.has(Flaw::NoWithdrawal) {
            unit.mode = Mode::Testing;
        }
        Some((Event::Jumps(index, unit.calendar), next))
    }

    /// Every way in which the two telegrams of an exchange can fare, with what each unit accepts.
    fn deliveries(
        self,
        pair: &Pair,
        payloads: [bool; 2],
    ) -> Vec<([Fate; 2], [Option<Telegram>; 2])> {
        let [first, second] = [1, 0].map(|from| {
            let Unit {
                mode,
                trusts,
                heard_inputs,
                judged,
                calendar,
                ..
            } = pair.units[from];
            let receiver = pair.units[1 - from].calendar;
            let in_time = calendar == Calendar::Current && receiver == Calendar::Current;
            let trusts = trusts && (heard_inputs || self.has(Flaw::NoAcknowledgement));
            let sent = (mode != Mode::Failed && !judged && in_time).then_some(Telegram {
                mode,
                trusts,
                payload: payloads[from],
            });
            let mut fates = vec![(Fate::Delivered, sent), (Fate::Lost, None)];
            // An older telegram may say anything; only its date gives it away.
            let passes = |telegram: &Telegram| match receiver {
                Calendar::Current => self.has(Flaw::NoDate),
                Calendar::Delayed => true,
                Calendar::Withdrawn => !telegram.trusts,
            };
            for mode in [Mode::Testing, Mode::Ready, Mode::Active] {
                let older = BIT_PAIRS.map(|[trusts, payload]| Telegram {
                    mode,
                    trusts,
                    payload,
                });
                fates.extend(older.map(|telegram| (Fate::Late, Some(telegram).filter(passes))));
            }
            fates.dedup();
            fates
        });
        let both = first
            .iter()
            .flat_map(|a| second.iter().map(move |b| ([a.0, b.0], [a.1, b.1])));
        both.collect()
    }

    fn exchange_inputs(self, pair: &Pair) -> Vec<(Event, Pair)> {
        let mut steps = Vec::new();
        for inputs in BIT_PAIRS {
            for (fates, heard) in self.deliveries(pair, inputs) {
                let operands = [0, 1].map(|index| {
                    let unit = &pair.units[index];
                    let theirs = unit.ballot(heard[index]);
                    let input = match unit.mode {
                        Mode::Active => inputs[index] && theirs.unwrap_or(true),
                        _ => theirs.unwrap_or(false),
                    };
                    (input, unit.context)
                });
                // Equal operands give equal results; unequal ones may give anything.
                for results in BIT_PAIRS
                    .into_iter()
                    .filter(|[a, b]| a == b || operands[0] != operands[1])
                {
                    let event = Event::ExchangeInputs(fates);
                    let mut next = Pair {
                        phase: Phase::State,
                        redundant: pair.redundant && !event.is_fault(),
                        ..*pair
                    };
                    for (index, unit) in next
                        .units
                        .iter_mut()
                        .enumerate()
                        .filter(|(_, unit)| unit.mode != Mode::Failed)
                    {
                        unit.context = results[index];
                        unit.heard_inputs = heard[index].is_some();
                    }
                    steps.push((event, next));
                }
            }
        }
        steps
    }

    fn exchange_state(self, pair: &Pair) -> Vec<(Event, Pair)> {
        // The wait before the verdict lets the relay answer a failure that silenced a telegram.
        if pair.relay_is_pulled() && !self.has(Flaw::NoWaitForRelay) {
            return Vec::new();
        }
        let deliveries = self.deliveries(pair, pair.units.map(|unit| unit.context));
        let step = |(fates, heard): (_, [Option<Telegram>; 2])| {
            let event = Event::ExchangeState(fates);
            let mut next = Pair {
                phase: Phase::Verdicts,
                redundant: pair.redundant && !event.is_fault(),
                ..*pair
            };
            for (unit, telegram) in next.units.iter_mut().zip(heard) {
                unit.judged |= unit.mode == Mode::Failed;
                unit.heard_state = telegram.filter(|_| !unit.judged);
            }
            (event, next)
        };
        deliveries.into_iter().map(step).collect()
    }

    /// The units judge in either order, and then drive.
    fn verdicts(self, pair: &Pair) -> Vec<(Event, Pair)> {
        if pair.units.iter().all(|unit| unit.judged) {
            let mut next = Pair {
                phase: Phase::Inputs,
                redundant: pair
                    .units
                    .iter()
                    .all(|unit| unit.mode == Mode::Active && unit.trusts),
                ..*pair
            };
            for unit in &mut next.units {
                unit.judged = false;
            }
            return vec![(Event::Drive, next)];
        }
        let judge = |index: usize| {
            let mut next = *pair;
            next.units[index] = self.verdict(pair.units[index], self.is_primary(pair, index));
            next.first_has_served |= next.is_active(0);
            (Event::Verdict(index), next)
        };
        (0..2)
            .filter(|&index| !pair.units[index].judged)
            .map(judge)
            .collect()
    }

    fn verdict(self, unit: Unit, primary: bool) -> Unit {
        let active = unit.mode == Mode::Active;
        let partner = unit.heard_state.filter(|_| unit.heard_inputs);
        let says = |mode| partner.is_some_and(|telegram| telegram.mode == mode);
        let trusted = partner.is_some_and(|telegram| telegram.trusts);
        let theirs = unit.ballot(unit.heard_state);
        let context = match theirs {
            _ if active => unit.context,
            Some(_) if self.has(Flaw::NoContextTransfer) => unit.context,
            theirs => theirs.unwrap_or(false),
        };
        let compares = !(self.has(Flaw::NoAcknowledgement) && active);
        let matches = partner.is_some_and(|telegram| telegram.payload == context || !compares);
        let own_result_stands = unit.context == context;

        let in_service = active || theirs.is_some();
        let mut in_step = theirs.is_some() && matches && own_result_stands && trusted;
        in_step |= active && self.has(Flaw::NoQuarantine);
        in_step |= active && partner.is_none() && self.has(Flaw::SilenceIsConsent);
        let starts = says(Mode::Ready) && unit.trusts && trusted && !in_service;
        let self_appointed =
            unit.self_appointed || self.has(Flaw::NoRelay) && active && partner.is_none();

        let admitted =
            (says(Mode::Ready) || says(Mode::Active) && !active) && (matches || !in_service);
        let kept = active && unit.trusts && says(Mode::Active) && matches;
        let withdrawn = unit.heard_state.is_some_and(|telegram| !telegram.trusts);
        let calendar = match unit.calendar {
            Calendar::Delayed if withdrawn => Calendar::Withdrawn,
            calendar => calendar,
        };
        let (mode, context) = match unit.mode {
            Mode::Testing if withdrawn => (Mode::Ready, context),
            Mode::Active if !(primary || self_appointed || in_step) => (Mode::Ready, context),
            Mode::Ready if trusted && theirs.is_some() && self.has(Flaw::ReturnUnchecked) => {
                (Mode::Active, unit.context)
            }
            Mode::Ready if starts || in_step => (Mode::Active, context),
            mode => (mode, context),
        };
        Unit {
            mode,
            context,
            trusts: admitted || kept,
            judged: true,
            calendar,
            self_appointed,
            ..Unit::default()
        }
    }
}

impl Unit {
    /// The partner's payload, if it counts: an active unit heeds only a partner that it trusts.
    fn ballot(&self, heard: Option<Telegram>) -> Option<bool> {
        let counts = |telegram: &Telegram| {
            telegram.mode == Mode::Active && (self.trusts || self.mode != Mode::Active)
        };
        heard.filter(counts).map(|telegram| telegram.payload)
    }
}
