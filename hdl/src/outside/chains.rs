//! A model of one channel's 74HC165 and 74HC595 chains.
//!
//! It finds the edges of the strobes with the channel's own clock, where the chips need none.

use crate::{Bit, ChainPins, Pair, Scope};

/// What the chains give back.
pub struct Chains<'g> {
    /// The input chain's Q7 and its inverted Q7.
    pub input: Pair<'g>,
    /// The read-back chain's Q7.
    pub readback: Bit<'g>,
    /// The 74HC595s' outputs, before the energy gate; the first output is bit 0.
    pub driven: Vec<Bit<'g>>,
}

impl<'g> Chains<'g> {
    /// Builds chains that read these field `inputs` and the voltage on these `coils`.
    pub fn new(
        scope: Scope<'g>,
        pins: ChainPins<'g>,
        inputs: &[Bit<'g>],
        coils: &[Bit<'g>],
    ) -> Self {
        let rises = |name: &str, pin: Bit<'g>| {
            scope.wire(
                &format!("{name}_rises"),
                pin & !scope.delay(&format!("{name}_last"), pin),
            )
        };
        let (clock, latch) = (rises("clock", pins.clock), rises("latch", pins.latch));
        let hc165 = |name: &str, parallel: &[Bit<'g>]| {
            let parallel: Vec<_> = parallel.iter().rev().copied().collect();
            let chain = scope.register(name, parallel.len());
            let shifted = chain.shifted(scope.constant(false));
            chain.load(
                clock | !pins.load_n,
                &pins.load_n.select_word(&shifted, &parallel),
            );
            chain.head()
        };
        let input = hc165("input_chain", inputs);
        let readback = hc165("readback_chain", coils);
        let stages = scope.register("output_chain", coils.len());
        stages.shift(clock, pins.data);
        let storage = scope.register("output_latches", coils.len());
        storage.load(latch, &stages);
        Self {
            input: Pair {
                t: input,
                f: !input,
            },
            readback,
            driven: storage.iter().rev().copied().collect(),
        }
    }
}
