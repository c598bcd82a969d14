//! Structural Verilog-2005 for any design.

use crate::{Design, Edge, FlipFlop, Gate, Net, Node, Port, ResetKind};
use std::collections::{HashMap, HashSet};
use std::fmt::Write;

mod names;
pub use names::{Namespace, verilog_identifier};

/// One module for a design, with the same ports. See [`VerilogModule`].
pub fn write_verilog(design: &Design) -> String {
    VerilogModule::new(design).to_string()
}

/// A design as a Verilog module; [`Display`](std::fmt::Display) gives the text.
///
/// Ports keep their names, escaped where need be, and vectors stay vectors. If a flip-flop uses
/// the implicit clock, an input `clk` is added. An opaque cell is left outside: its pins become
/// ports named `<type>_<pin>`. Where two things have one name, the later gets a number.
#[derive(Clone, Copy)]
pub struct VerilogModule<'a> {
    design: &'a Design,
    initial_values: bool,
}

impl<'a> VerilogModule<'a> {
    /// The module for a design.
    pub fn new(design: &'a Design) -> Self {
        Self {
            design,
            initial_values: true,
        }
    }

    /// Leaves the flip-flops' power-up values open. Synthesis for iCE40 meets an initial 1 by
    /// storing the complement, which would put both flip-flops of a pair at one level.
    #[must_use]
    pub fn without_initial_values(mut self) -> Self {
        self.initial_values = false;
        self
    }
}

impl std::fmt::Display for VerilogModule<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let design = self.design;
        let wires = Wires::new(design);
        let name = verilog_identifier(design.name());
        writeln!(
            out,
            "module {name} (\n    {}\n);",
            wires.ports.join(",\n    ")
        )?;
        for (net, node) in design.nodes() {
            match node {
                Node::FlipFlop(ff) if self.initial_values => {
                    writeln!(out, "  reg {} = {};", wires.of(net), literal(ff.init))?;
                }
                Node::FlipFlop(_) => writeln!(out, "  reg {};", wires.of(net))?,
                Node::Gate(..) | Node::Lut(_) => writeln!(out, "  wire {};", wires.of(net))?,
                Node::Input | Node::Const(_) | Node::Opaque(_) => {}
            }
        }
        for (net, node) in design.nodes() {
            let inputs: Vec<&str> = node.logic_inputs().iter().map(|&n| wires.of(n)).collect();
            let value = match node {
                Node::Gate(gate, _) => gate_expression(*gate, &inputs),
                Node::Lut(lut) => table_expression(lut.table, &inputs),
                _ => continue,
            };
            writeln!(out, "  assign {} = {value};", wires.of(net))?;
        }
        for (net, ff) in design.flip_flops() {
            write_flip_flop(out, &wires, net, ff)?;
        }
        for (port, net) in &wires.outputs {
            writeln!(out, "  assign {port} = {};", wires.of(*net))?;
        }
        writeln!(out, "endmodule")
    }
}

/// The Verilog names of a design's ports and nets.
#[derive(Default)]
struct Wires {
    namespace: Namespace,
    ports: Vec<String>,
    outputs: Vec<(String, Net)>,
    nets: HashMap<Net, String>,
    implicit_clock: String,
}

impl Wires {
    fn new(design: &Design) -> Self {
        let mut wires = Self::default();
        for (name, net) in wires.declare("input", design.inputs()) {
            wires.nets.insert(net, name);
        }
        wires.outputs = wires.declare("output", design.outputs());
        if design.flip_flops().any(|(_, ff)| ff.clock.is_none()) {
            wires.implicit_clock = wires.scalar_port("input", "clk");
        }
        let mut exposed = HashSet::new();
        for (net, node) in design.nodes() {
            let Node::Opaque(cell) = node else { continue };
            if !cell.output.is_empty() {
                let name = wires.scalar_port("input", &format!("{}_{}", cell.kind, cell.output));
                wires.nets.insert(net, name);
            }
            for (pin, input) in &cell.inputs {
                if exposed.insert((&cell.kind, pin, input)) {
                    let name = wires.scalar_port("output", &format!("{}_{pin}", cell.kind));
                    wires.outputs.push((name, *input));
                }
            }
        }
        for (net, node) in design.nodes() {
            wires
                .nets
                .entry(net)
                .or_insert_with(|| match (node, design.net_name(net)) {
                    (Node::Const(level), _) => literal(*level).to_owned(),
                    (_, Some(name)) if !name.starts_with('$') => wires.namespace.plain(name),
                    _ => wires.namespace.plain(&format!("w{}", net.index())),
                });
        }
        wires
    }

    fn scalar_port(&mut self, direction: &str, name: &str) -> String {
        let name = self.namespace.exact(name);
        self.ports.push(format!("{direction} wire {name}"));
        name
    }

    /// Declares ports, and returns how to refer to each bit.
    fn declare(&mut self, direction: &str, ports: &[Port]) -> Vec<(String, Net)> {
        let mut bits = Vec::with_capacity(ports.len());
        for group in Port::vectors(ports) {
            let (Some(low), Some(high)) = (&group[0].bus, &group[group.len() - 1].bus) else {
                bits.push((self.scalar_port(direction, &group[0].name), group[0].net));
                continue;
            };
            let name = self.namespace.exact(&low.name);
            let declaration = format!("{direction} wire [{}:{}] {name}", high.index, low.index);
            self.ports.push(declaration);
            let indices = group
                .iter()
                .filter_map(|port| Some((port.bus.as_ref()?.index, port.net)));
            bits.extend(indices.map(|(index, net)| (format!("{name}[{index}]"), net)));
        }
        bits
    }

    fn of(&self, net: Net) -> &str {
        &self.nets[&net]
    }
}

fn literal(level: bool) -> &'static str {
    if level { "1'b1" } else { "1'b0" }
}

fn gate_expression(gate: Gate, inputs: &[&str]) -> String {
    let (operator, inverted) = match (gate, inputs) {
        (_, []) => return literal(gate.apply([])).to_owned(),
        (Gate::Mux, [select, when_0, when_1]) => return format!("{select} ? {when_1} : {when_0}"),
        (Gate::Not, [input]) => return format!("~{input}"),
        (Gate::Buf | Gate::And | Gate::Mux, _) => ("&", false),
        (Gate::Not | Gate::Nand, _) => ("&", true),
        (Gate::Or, _) => ("|", false),
        (Gate::Nor, _) => ("|", true),
        (Gate::Xor, _) => ("^", false),
        (Gate::Xnor, _) => ("^", true),
    };
    // Tools recurse over a chain of operators, and some limit the tokens on a line.
    const LONGEST_CHAIN: usize = 16;
    let body = match inputs.len() {
        ..=LONGEST_CHAIN => inputs.join(&format!(" {operator} ")),
        _ => {
            let lines: Vec<String> = inputs.chunks(8).map(|line| line.join(", ")).collect();
            format!("{operator}{{{}}}", lines.join(",\n      "))
        }
    };
    if inverted { format!("~({body})") } else { body }
}

/// Splits the table on its last input, leaving out inputs that make no difference.
fn table_expression(table: u64, inputs: &[&str]) -> String {
    let [rest @ .., last] = inputs else {
        return literal(table & 1 == 1).to_owned();
    };
    let rows = 1 << rest.len();
    let ones = u64::MAX >> (64 - rows);
    let (low, high) = (table & ones, table >> rows & ones);
    let operand = |table| match table_expression(table, rest) {
        text if text.trim_end().contains(' ') => format!("({text})"),
        text => text,
    };
    match (low, high) {
        _ if low == high || *last == literal(false) => table_expression(low, rest),
        _ if *last == literal(true) => table_expression(high, rest),
        (0, _) if high == ones => (*last).to_owned(),
        (_, 0) if low == ones => format!("~{last}"),
        (0, _) => format!("{last} & {}", operand(high)),
        (_, 0) => format!("~{last} & {}", operand(low)),
        _ if high == ones => format!("{last} | {}", operand(low)),
        _ if low == ones => format!("~{last} | {}", operand(high)),
        _ if low ^ high == ones => format!("{last} ^ {}", operand(low)),
        _ => format!("{last} ? {} : {}", operand(high), operand(low)),
    }
}

fn write_flip_flop(
    out: &mut impl Write,
    wires: &Wires,
    net: Net,
    ff: &FlipFlop,
) -> std::fmt::Result {
    let q = wires.of(net);
    let mut events = match ff.clock {
        None => format!("posedge {}", wires.implicit_clock),
        Some(clock) if clock.edge == Edge::Rising => format!("posedge {}", wires.of(clock.net)),
        Some(clock) => format!("negedge {}", wires.of(clock.net)),
    };
    let gated = |action: String| match ff.enable {
        Some(enable) => format!("if ({}) {action}", wires.of(enable)),
        None => action,
    };
    let d = wires.of(ff.d);
    let action = match ff.reset {
        None => gated(format!("{q} <= {d};")),
        Some(reset) => {
            let (request, value) = (wires.of(reset.net), literal(reset.value));
            if reset.kind == ResetKind::Async
                && request != literal(false)
                && request != literal(true)
            {
                write!(events, " or posedge {request}")?;
            }
            match reset.kind {
                ResetKind::SyncEnabled => gated(format!("{q} <= {request} ? {value} : {d};")),
                _ => format!(
                    "if ({request}) {q} <= {value}; else {}",
                    gated(format!("{q} <= {d};"))
                ),
            }
        }
    };
    writeln!(out, "  always @({events}) {action}")
}
