//! The logic cells of a placed design, read from nextpnr's JSON.

use serde::Deserialize;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap, HashSet};

/// A Yosys or nextpnr netlist, as far as placement needs it.
#[derive(Deserialize)]
pub(super) struct Netlist {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    #[serde(default)]
    cells: BTreeMap<String, Cell>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    attributes: Attributes,
    connections: BTreeMap<String, Vec<Value>>,
}

#[derive(Default, Deserialize)]
struct Attributes {
    #[serde(rename = "NEXTPNR_BEL")]
    bel: Option<String>,
}

impl Netlist {
    /// The LUTs of a mapped netlist.
    pub fn luts(&self) -> usize {
        self.cells()
            .filter(|(_, cell)| cell.kind.ends_with("LUT4"))
            .count()
    }

    /// About how many logic cells a mapped netlist needs. In an iCE40, a flip-flop shares a cell only
    /// with a LUT that feeds nothing else.
    pub fn logic_cells(&self) -> usize {
        let mut pins = HashMap::<u64, usize>::new();
        let bits = self
            .cells()
            .flat_map(|(_, cell)| cell.connections.values().flatten());
        for net in bits.filter_map(Value::as_u64) {
            *pins.entry(net).or_default() += 1;
        }
        let nets = |kind: &'static str, port| {
            let cells = self
                .cells()
                .filter(move |(_, cell)| cell.kind.starts_with(kind));
            cells.map(move |(_, cell)| cell.net(port))
        };
        let private: HashSet<u64> = nets("SB_LUT4", "O")
            .flatten()
            .filter(|net| pins[net] == 2)
            .collect();
        let alone =
            nets("SB_DFF", "D").filter(|net| !net.is_some_and(|net| private.contains(&net)));
        (self.luts() + alone.count()).max(self.flip_flops())
    }

    /// The flip-flops of a mapped netlist.
    pub fn flip_flops(&self) -> usize {
        let is_flip_flop = |kind: &str| kind.starts_with("SB_DFF") || kind == "TRELLIS_FF";
        self.cells()
            .filter(|(_, cell)| is_flip_flop(&cell.kind))
            .count()
    }

    fn cells(&self) -> impl Iterator<Item = (&String, &Cell)> {
        self.modules.values().flat_map(|module| &module.cells)
    }
}

impl Cell {
    fn net(&self, port: &str) -> Option<u64> {
        self.connections.get(port)?.first()?.as_u64()
    }
}

/// One of the eight places in a logic tile, each with a LUT and a flip-flop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Site {
    pub x: u32,
    pub y: u32,
    pub slot: u8,
}

/// Which half of a site a mapped cell takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Half {
    /// An iCE40 has one name for both.
    Ice40,
    Ecp5Lut,
    Ecp5FlipFlop,
}

impl Site {
    fn parse(bel: &str) -> Option<(Self, Half)> {
        let (x, rest) = bel.strip_prefix('X')?.split_once("/Y")?;
        let (y, name) = rest.split_once('/')?;
        let (slot, half) = match *name.as_bytes() {
            [b'l', b'c', slot @ b'0'..=b'7'] => (slot - b'0', Half::Ice40),
            _ => match *name.strip_prefix("SLICE")?.as_bytes() {
                [
                    slice @ b'A'..=b'D',
                    b'.',
                    ref kind @ ..,
                    index @ (b'0' | b'1'),
                ] => (
                    2 * (slice - b'A') + (index - b'0'),
                    match kind {
                        b"K" => Half::Ecp5Lut,
                        b"FF" => Half::Ecp5FlipFlop,
                        _ => return None,
                    },
                ),
                _ => return None,
            },
        };
        let (x, y) = (x.parse().ok()?, y.parse().ok()?);
        Some((Self { x, y, slot }, half))
    }

    /// nextpnr's name for one half of this site.
    pub fn bel(self, half: Half) -> String {
        let Self { x, y, slot } = self;
        let (slice, index) = (char::from(b'A' + slot / 2), slot % 2);
        match half {
            Half::Ice40 => format!("X{x}/Y{y}/lc{slot}"),
            Half::Ecp5Lut => format!("X{x}/Y{y}/SLICE{slice}.K{index}"),
            Half::Ecp5FlipFlop => format!("X{x}/Y{y}/SLICE{slice}.FF{index}"),
        }
    }
}

/// What occupies one site.
#[derive(Clone, Debug, Default)]
pub(super) struct LogicCell {
    /// Its LUT and flip-flop, by their names in the mapped netlist.
    pub members: Vec<(String, Half)>,
    /// iCE40: the clock, enable and reset nets, which all flip-flops of a tile must share.
    pub control: Option<[Option<u64>; 3]>,
    /// iCE40: the LUT inputs in use, of which a tile can bring in only so many.
    pub inputs: usize,
}

/// The occupied sites of `placed`, which nextpnr made from `mapped`.
pub(super) fn logic_cells(mapped: &Netlist, placed: &Netlist) -> BTreeMap<Site, LogicCell> {
    // On an iCE40, a flip-flop that is packed with its LUT loses its name.
    let flip_flop_fed_by: HashMap<u64, &String> = (mapped.cells())
        .filter(|(_, cell)| cell.kind.starts_with("SB_DFF"))
        .filter_map(|(name, cell)| Some((cell.net("D")?, name)))
        .collect();
    let sources: HashMap<&str, &Cell> = mapped.cells().map(|(n, c)| (n.as_str(), c)).collect();

    let mut sites = BTreeMap::<Site, LogicCell>::new();
    for (name, cell) in placed.cells() {
        let Some((site, half)) = cell.attributes.bel.as_deref().and_then(Site::parse) else {
            continue;
        };
        let name = match half {
            Half::Ice40 => {
                (name.strip_suffix("_LC").or(name.strip_suffix("_DFFLC"))).unwrap_or(name)
            }
            _ => name,
        };
        // Constant drivers are nextpnr's own.
        let Some(source) = sources.get(name) else {
            continue;
        };
        let entry = sites.entry(site).or_default();
        entry.members.push((name.to_owned(), half));
        if half == Half::Ice40 {
            let inputs = ["I0", "I1", "I2", "I3"].map(|port| cell.net(port));
            entry.inputs = inputs.iter().flatten().count();
            if cell.net("CLK").is_some() {
                entry.control = Some(["CLK", "CEN", "SR"].map(|port| cell.net(port)));
                let packed = source.net("O").and_then(|net| flip_flop_fed_by.get(&net));
                entry
                    .members
                    .extend(packed.map(|&name| (name.clone(), half)));
            }
        }
    }
    sites
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flip_flop_shares_a_cell_only_with_a_lut_of_its_own() {
        let mapped = r#"{"modules": {"top": {"cells": {
            "own": {"type": "SB_LUT4", "connections": {"I0": [2], "O": [3]}},
            "shared": {"type": "SB_LUT4", "connections": {"I0": ["0"], "O": [2]}},
            "packed": {"type": "SB_DFF", "connections": {"D": [3], "Q": [4]}},
            "alone": {"type": "SB_DFFE", "connections": {"D": [2], "Q": [5]}}
        }}}}"#;
        assert_eq!(
            serde_json::from_str::<Netlist>(mapped)
                .unwrap()
                .logic_cells(),
            3
        );
    }

    #[test]
    fn site_names_survive_a_round_trip() {
        for bel in ["X3/Y27/lc4", "X60/Y8/SLICEC.FF0", "X2/Y48/SLICED.K1"] {
            let (site, half) = Site::parse(bel).unwrap();
            assert_eq!(site.bel(half), bel);
        }
        assert_eq!(Site::parse("X0/Y5/io1"), None);
    }
}
