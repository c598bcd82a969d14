//! Maps of where on the die a flipped configuration bit has an effect.

use super::campaigns::title;
use super::evidence::Evidence;
use super::parts::{grouped, missing, origin};
use maud::{Markup, html};
use std::collections::{BTreeMap, HashSet};
use twinrail_sim::campaign::{Class, Record};

/// A tile's column and row.
type Place = (u16, u16);

/// The critical bits of one channel's image.
#[derive(Default)]
pub(super) struct Die {
    channel: usize,
    /// For each tile, how many there are and the worst class among them.
    tiles: BTreeMap<Place, (u64, Class)>,
    unplaced: u64,
}

pub(super) fn tally(faults: &[Record]) -> Vec<Die> {
    let mut dies: BTreeMap<usize, Die> = BTreeMap::new();
    // A bit is tried once for each channel that may be lost.
    let mut counted = HashSet::new();
    for Record { label, verdict } in faults {
        if matches!(verdict.class, Class::NoEffect | Class::Unmodelled) {
            continue;
        }
        let channel = label.channel.unwrap_or(1);
        let die = dies.entry(channel).or_insert_with(|| Die {
            channel,
            ..Die::default()
        });
        let new = u64::from(counted.insert((channel, &label.site)));
        // A bit's own tile is in its name; `place` is that of the cell that it changes.
        match tile(&label.site).or_else(|| tile(label.place.as_deref()?)) {
            None => die.unplaced += new,
            Some(place) => {
                let (bits, worst) = die.tiles.entry(place).or_insert((0, verdict.class));
                (*bits, *worst) = (*bits + new, verdict.class.max(*worst));
            }
        }
    }
    dies.into_values().collect()
}

/// Finds `X12/Y7` in a name.
fn tile(name: &str) -> Option<Place> {
    let (before, after) = name.split_once("/Y")?;
    let row = after.split(|c: char| !c.is_ascii_digit()).next()?;
    Some((before.rsplit_once('X')?.1.parse().ok()?, row.parse().ok()?))
}

pub(super) fn section(evidence: &Evidence) -> Markup {
    let files: Vec<_> = evidence
        .campaigns
        .iter()
        .filter(|file| !file.content.dies.is_empty())
        .collect();
    if files.is_empty() {
        let what = "There is no bitstream campaign with a critical bit.";
        return missing(what, "twinrail inject SPEC --level bitstream --json FILE");
    }
    html! {
        p.note {
            "A bit is critical if flipping it has any effect. Each square is a tile: darker has more \
             critical bits, and its colour is that of the worst class among them."
        }
        @for file in files {
            @let (dies, results) = (&file.content.dies, &file.content.results);
            h3 { (title(&results.subject)) @if !results.exhaustive { " (sampled)" } }
            (origin(file))
            div.dies { @for die in dies { (map(die, dies)) } }
        }
    }
}

/// One die, on the scale of `all`.
fn map(die: &Die, all: &[Die]) -> Markup {
    let tiles = || all.iter().flat_map(|die| &die.tiles);
    let extent = |axis: fn(&Place) -> u16| {
        u32::from(tiles().map(|(place, _)| axis(place)).max().unwrap_or(0)) + 1
    };
    let (width, height) = (extent(|place| place.0), extent(|place| place.1));
    let most = tiles().map(|(_, (bits, _))| *bits).max().unwrap_or(1);
    let placed: u64 = die.tiles.values().map(|(bits, _)| bits).sum();
    html! {
        figure {
            svg viewBox={ "0 0 " (width) " " (height) } role="img" aria-label="Die map" {
                @for (&(x, y), &(bits, worst)) in &die.tiles {
                    @let floor = if worst == Class::Detected { 0.15 } else { 0.6 };
                    rect class=(worst.name()) x=(x) y=(height - 1 - u32::from(y)) width="0.92" height="0.92"
                        opacity=(format!("{:.2}", floor + (1.0 - floor) * bits as f64 / most as f64)) {
                        title { "X" (x) "/Y" (y) ": " (bits) " bits, at worst " (worst.name()) }
                    }
                }
            }
            figcaption {
                "Channel " (die.channel) ": " (grouped(placed + die.unplaced)) " critical bits"
                @if die.unplaced > 0 { ", " (grouped(die.unplaced)) " of them in no tile" }
            }
        }
    }
}
