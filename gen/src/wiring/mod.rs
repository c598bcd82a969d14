//! How to wire the boards, shift registers, energy gates and voter of one equipment.
//!
//! The table and the diagram are drawn from the pins that the build uses, so they cannot disagree
//! with the bitstreams. They stop at the terminals of the gates, drivers and relays: what is inside
//! those is for a signal engineer to design.

mod diagram;
mod table;

use crate::board::{Board, BoardError, HeaderPort, Pin};
use crate::equipment::{Equipment, File};
use twinrail_files::MARKER;

/// One equipment on one kind of board.
struct Wiring<'a> {
    equipment: &'a Equipment,
    board: &'a Board,
    /// The same on every channel.
    pins: Vec<(HeaderPort, &'a Pin)>,
}

impl<'a> Wiring<'a> {
    fn new(equipment: &'a Equipment, board: &'a Board) -> Result<Self, BoardError> {
        let ports = HeaderPort::all(equipment);
        let header = board.header_for(ports.len())?;
        Ok(Self {
            equipment,
            board,
            pins: ports.into_iter().zip(header).collect(),
        })
    }
}

/// `wiring.csv`, with a row for every wire, and `wiring.svg`.
pub fn files(equipment: &Equipment, board: &Board) -> Result<[File; 2], BoardError> {
    let wiring = Wiring::new(equipment, board)?;
    let heading = format!("{MARKER} for {}. Not tried on hardware.", board.name());
    let file = |name: &str, text| File {
        name: name.to_owned(),
        text,
    };
    Ok([
        file("wiring.csv", table::csv(&heading, &wiring.wires())),
        file("wiring.svg", diagram::svg(&heading, &wiring)),
    ])
}
