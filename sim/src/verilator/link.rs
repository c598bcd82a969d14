//! How the harness is told to play a link.

use super::fault::LinkState;
use twinrail_hdl::telegram::{self, Kind, TICKS_PER_BIT, header};
use twinrail_hdl::{ChannelId, Phase, Plan};

/// A noisy link has one wrong sample in this many, which spoils nearly every telegram.
const NOISE_SPACING: u32 = 16;

pub(super) fn command(plan: &Plan, from: ChannelId, to: ChannelId, state: LinkState) -> String {
    let side = usize::from(to.next(plan.redundancy) != from);
    let payload =
        |kind| header::BITS..header::BITS + telegram::payload_bits(plan.shape, kind) as usize;
    let plain = |mode: char, amount: u32| format!("{mode} {amount} -");
    let forged =
        |kind: Kind, bits: std::ops::Range<usize>| format!("o 0 {}", overlay(plan, kind, bits));
    let (source, play) = match state {
        LinkState::Sound => (from, plain('w', 0)),
        LinkState::Cut => (from, plain('0', 0)),
        LinkState::Stuck => (from, plain('1', 0)),
        LinkState::Noisy => (from, plain('n', NOISE_SPACING)),
        LinkState::Babbling => (from, plain('b', 0)),
        LinkState::Replayed => (from, plain('d', plan.ticks)),
        LinkState::Looped => (to, plain('w', 0)),
        LinkState::FalseInputs => (from, forged(Kind::Inputs, payload(Kind::Inputs))),
        LinkState::FalseOutputs => {
            let end = payload(Kind::State).end;
            (
                from,
                forged(Kind::State, end - 2 * plan.shape.outputs as usize..end),
            )
        }
        LinkState::Accusing => (
            from,
            forged(Kind::State, header::TRUSTS..header::TRUSTS + 2),
        ),
    };
    format!("link {} {} {play}", 2 * to.index() + side, source.index())
}

/// For each tick of the sender's frame, whether to invert the line, so that these bits of one
/// telegram change and its code stays right. The code is linear, which makes that possible.
fn overlay(plan: &Plan, kind: Kind, inverted: std::ops::Range<usize>) -> String {
    let length = (telegram::length(plan.shape, kind) - telegram::CHECK_BITS) as usize;
    let mut bits: Vec<_> = (0..length).map(|bit| inverted.contains(&bit)).collect();
    bits.extend(telegram::check_bits(0, &bits));
    let phase = if kind == Kind::State {
        Phase::SendState
    } else {
        Phase::SendInputs
    };
    let before = "0".repeat((plan.start(phase) + TICKS_PER_BIT) as usize);
    let ticks = bits
        .iter()
        .map(|&bit| if bit { "1" } else { "0" }.repeat(TICKS_PER_BIT as usize));
    before + &ticks.collect::<String>()
}
