//! The simulation top, which is text because it has four clocks and only wiring.

use super::Equipment;
use std::fmt::Write;
use twinrail_hdl::{Circuit, PRESCALE, Port, comment, identifier, width_of};

/// A Verilog instance of `circuit`, each port joined to what `wire` names. A channel's prescaler
/// takes the enclosing module's parameter.
pub fn instance(circuit: &Circuit, name: &str, wire: impl Fn(&Port) -> String) -> String {
    let ports: Vec<_> = (circuit.ports().iter())
        .map(|port| format!("        .{}({})", port.name, wire(port)))
        .collect();
    let parameter = match circuit.has_parameter(PRESCALE) {
        true => format!("#(.{PRESCALE}({PRESCALE})) "),
        false => String::new(),
    };
    format!(
        "    {} {parameter}{name} (\n{}\n    );\n",
        circuit.name(),
        ports.join(",\n")
    )
}

/// A wire named `prefix` plus the port's name for each of the circuit's outputs that `wanted` accepts.
pub fn declare(circuit: &Circuit, prefix: &str, wanted: impl Fn(&Port) -> bool) -> String {
    let outputs = circuit
        .ports()
        .into_iter()
        .filter(|port| port.is_output && wanted(port));
    outputs
        .map(|port| format!("    wire [{}:0] {prefix}{};\n", port.width - 1, port.name))
        .collect()
}

pub(super) fn top(
    equipment: &Equipment,
    channels: &[Circuit],
    field_io: &Circuit,
    voter: &Circuit,
) -> String {
    let plan = equipment.plan();
    let is_field = |port: &Port| port.name.starts_with("field_") || port.name.starts_with("lamp_");
    let is_board = |port: &Port| matches!(port.name.as_str(), "uart_tx" | "reload");
    let inputs: Vec<_> = (equipment.spec().inputs().iter())
        .map(|input| identifier(&format!("field_{}", input.name)))
        .collect();

    let mut ports = vec![
        "input wire voter_clk".to_owned(),
        "input wire voter_rst".to_owned(),
    ];
    for id in equipment.channels() {
        ports.extend(["clk", "rst"].map(|pin| format!("input wire ch{id}_{pin}")));
        ports.extend(["uart_tx", "reload"].map(|pin| format!("output wire ch{id}_{pin}")));
    }
    ports.extend(inputs.iter().map(|name| format!("input wire {name}")));
    ports.extend(
        voter
            .ports()
            .iter()
            .filter(|port| is_field(port))
            .map(|port| format!("output wire {}", port.name)),
    );

    let mut text = "\n".to_owned();
    text += &comment(&format!(
        "The whole equipment, for simulation. Each channel has a clock of its own; voter_clk has one\n\
         cycle for every {PRESCALE} of theirs. Set {PRESCALE} to 1 to simulate quickly."
    ));
    let width = width_of(plan.prescale);
    let _ = writeln!(text, "module system (\n    {}\n);", ports.join(",\n    "));
    let _ = writeln!(
        text,
        "    parameter [{}:0] {PRESCALE} = {width}'d{};\n",
        width - 1,
        plan.prescale
    );
    let joined: Vec<_> = inputs.iter().rev().map(String::as_str).collect();
    let joined = if joined.is_empty() {
        "1'b0".to_owned()
    } else {
        joined.join(",\n        ")
    };
    let _ = writeln!(
        text,
        "    wire [{}:0] inputs = {{\n        {joined}\n    }};",
        plan.shape.inputs - 1
    );
    text += &declare(voter, "", |port| !is_field(port));
    for (id, channel) in equipment.channels().zip(channels) {
        text += &declare(channel, &format!("ch{id}_"), |port| !is_board(port));
        text += &declare(field_io, &format!("ch{id}_"), |_| true);
    }
    for (id, channel) in equipment.channels().zip(channels) {
        let peers = id.peers(plan.redundancy);
        let wire = |port: &Port| match port.name.as_str() {
            "rx_next" => format!("ch{}_tx", peers[0]),
            "rx_prev" => format!("ch{}_tx", peers[1]),
            "inputs" => "inputs".to_owned(),
            name => format!("ch{id}_{name}"),
        };
        text += "\n";
        text += &instance(channel, &format!("ch{id}"), wire);
        text += &instance(field_io, &format!("ch{id}_chains"), wire);
    }
    text += "\n";
    text += &instance(voter, "relays", |port| match port.name.as_str() {
        "clk" | "rst" => format!("voter_{}", port.name),
        name => name.to_owned(),
    });
    text + "endmodule\n"
}
