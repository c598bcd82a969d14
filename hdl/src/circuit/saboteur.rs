//! Stuck-at faults that a simulation can switch on and off.
//!
//! Verilog's `force` would leave the circuit's text alone, but Verilator 5.006 silently ignores
//! it on ports and on wires that feed them.

use super::Circuit;
use super::graph::{Driver, ROOT, Signal, Term};

/// The input that [`Circuit::with_saboteurs`] adds.
pub const SABOTAGE: &str = "sabotage";

impl Circuit {
    /// The same circuit with a multiplexer on each of these bits, given by signal path and index.
    /// Bit `2n` of a new input, [`SABOTAGE`], sticks the `n`th of them at the level of bit `2n + 1`.
    ///
    /// # Panics
    /// If a path is not among [`Circuit::signals`].
    #[must_use]
    pub fn with_saboteurs(mut self, bits: &[(&str, usize)]) -> Self {
        if bits.is_empty() {
            return self;
        }
        let graph = &mut self.graph;
        let paths: Vec<_> = (0..graph.signals.len()).map(|id| graph.path(id)).collect();
        let signal = |name: String, module, width, driver| Signal {
            name,
            module,
            width,
            driver,
            is_output: false,
            note: None,
        };
        let control = graph.signals.len();
        graph
            .signals
            .push(signal(SABOTAGE.into(), ROOT, 2 * bits.len(), Driver::Input));
        for (position, &(path, bit)) in bits.iter().enumerate() {
            let id = paths
                .iter()
                .position(|other| other == path)
                .expect("the signal exists");
            let stuck = graph.terms.len();
            let (level, sound, chosen) = (stuck + 1, stuck + 2, stuck + 3);
            let sound = match &mut graph.signals[id].driver {
                Driver::Wire(terms) => std::mem::replace(&mut terms[bit], chosen),
                _ => {
                    let Signal { name, module, .. } = &graph.signals[id];
                    let seen = signal(
                        format!("{name}_{bit}_seen"),
                        *module,
                        1,
                        Driver::Wire(vec![chosen]),
                    );
                    for term in graph
                        .terms
                        .iter_mut()
                        .filter(|term| **term == Term::Bit(id, bit))
                    {
                        *term = Term::Bit(graph.signals.len(), 0);
                    }
                    graph.signals.push(seen);
                    sound
                }
            };
            graph.terms.extend([
                Term::Bit(control, 2 * position),
                Term::Bit(control, 2 * position + 1),
                Term::Bit(id, bit),
                Term::Select(stuck, level, sound),
            ]);
        }
        self
    }
}
