//! How many cycles a tick needs, for a fault to show what it would do at the true rate.

/// How the prescalers are shortened, from the cheapest way to the dearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pace {
    /// Every cycle is a tick. This is for healthy channels only: the shift registers answer a tick
    /// late, which a faulty channel may see.
    EveryCycle,
    /// Every second cycle is a tick, so the shift registers have answered by the next one, a
    /// flip-flop that no longer waits for a tick shows, and a spare one that a flipped bit puts in
    /// a path delays by less than a tick.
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
