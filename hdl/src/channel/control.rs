//! The single-rail side of a channel: it wires the control blocks together and steers the parts.

use super::causes::{Causes, Detectors};
use super::membership::{Charges, Mode};
use super::part::{Strobes, Taps};
use super::peer::{Coincidence, Peer, Surroundings};
use super::synchroniser::Synchroniser;
use super::{Blueprint, ChannelId, Outputs};
use crate::status::uart;
use crate::telegram::{self, header};
use crate::{
    Bit, Field, Frame, Message, Orders, Pair, PeerRecord, Phase, Record, Redundancy, Scope,
    Transmitter, Watchdog,
};

/// What the control sees. Pins from other clock domains have been synchronised.
pub(super) struct Senses<'g> {
    pub lines: Vec<Bit<'g>>,
    pub readback: Bit<'g>,
    pub energy: Bit<'g>,
    pub primary: Bit<'g>,
    pub taps: Taps<Pair<'g>>,
    /// The checker's result.
    pub ok: Pair<'g>,
    /// The two controls of a duplex unit have differed.
    pub split: Bit<'g>,
}

pub(super) struct Control<'g> {
    pub strobes: Strobes<'g>,
    pub pins: Outputs<'g>,
}

impl<'g> Control<'g> {
    pub fn new(
        scope: Scope<'g>,
        blueprint: &Blueprint,
        me: ChannelId,
        senses: &Senses<'g>,
    ) -> Self {
        let (plan, taps) = (&blueprint.plan, &senses.taps);
        let synchroniser = Synchroniser::declare(scope.child(
            "synchroniser",
            "Keeps the frame and its number in step with the peers'.",
        ));
        let steering = synchroniser.steering();
        let frame = &Frame::new(
            scope.child("frame", "The phases of the frame, one flip-flop each."),
            plan,
            steering,
        );
        let membership = scope.child(
            "membership",
            "Quarantine, joining, exclusion, stop and reload.",
        );
        let mode = &Mode::declare(membership);
        let around = &Surroundings {
            blueprint,
            me,
            frame,
            mode,
            number: &synchroniser.number,
            jump: steering.jump,
        };
        let peers: Vec<_> = (me
            .peers(plan.redundancy)
            .into_iter()
            .zip(["next", "prev"])
            .enumerate())
        .map(|(index, (id, name))| {
            let scope = scope.child(name, &format!("What this channel knows of channel {id}."));
            Peer::new(
                scope,
                around,
                id,
                senses.lines[index],
                taps.differs[index + 1],
            )
        })
        .collect();
        synchroniser.connect(around, &peers);

        let active = mode.active.q;
        let orders = Orders {
            active,
            meant_active: !mode.inactive.q,
            output: taps.output,
            expected: taps.expected,
            readback: senses.readback,
            energy: senses.energy,
        };
        let field = scope.child(
            "field",
            "Samples the inputs; drives, reads back and pulses the outputs.",
        );
        let field = Field::new(field, plan, me.index(), frame, orders);
        let watchdog = scope.child(
            "watchdog",
            "Checks the order and length of the frame, and times the alive line.",
        );
        // Nothing outvotes a duplex unit, so its gate must be open by its very first read-back: it
        // pumps while it is ready, and its permit alone opens the gate.
        let pumps = active | mode.ready & scope.constant(plan.redundancy == Redundancy::Duplex);
        let watchdog = Watchdog::new(watchdog, plan, frame, field.done, pumps);

        let rail_error = scope.wire("rail_error", senses.ok.is_error());
        let own = Coincidence::new(membership, plan.redundancy, frame, taps.differs[0]);
        let verdict = mode.verdict(around, &peers, own, rail_error, senses.primary);
        let detectors = Detectors {
            taps,
            rail_error,
            own,
            field: &field,
            watchdog: watchdog.trips,
            no_majority: verdict.no_majority,
            dismissed: verdict.dismissed,
            lockstep: senses.split,
        };
        let causes = scope.child(
            "causes",
            "What was found in this frame; frozen once the channel leaves.",
        );
        let causes = Causes::new(causes, around, &peers, &detectors);
        let charges = Charges {
            strike: causes.strike,
            fatal: watchdog.trips | senses.split,
        };
        let reload = mode.connect(around, &peers, &verdict, charges, watchdog.lap);

        let transmitter = transmitter(scope, around, &peers, taps);
        let record = record(scope, around, &peers, &causes, senses.primary);
        let permits = peers.iter().map(|peer| {
            // A duplex unit answers for itself alone.
            let trusted = peer.trusted.q | scope.constant(plan.redundancy == Redundancy::Duplex);
            peer.scope.delay("permit", active & trusted)
        });
        Self {
            pins: Outputs {
                tx: transmitter.line,
                chains: field.pins,
                alive: watchdog.alive,
                permits: permits.collect(),
                uart_tx: uart(
                    scope.child("uart", "Sends the status record. Nothing reads it back."),
                    frame,
                    record,
                ),
                reload,
            },
            strobes: strobes(scope, around, &peers, &field, transmitter.taken),
        }
    }
}

fn transmitter<'g>(
    scope: Scope<'g>,
    around: &Surroundings<'_, 'g>,
    peers: &[Peer<'g>],
    taps: &Taps<Pair<'g>>,
) -> Transmitter<'g> {
    let Surroundings {
        blueprint,
        frame,
        mode,
        ..
    } = *around;
    let duplex = scope.constant(blueprint.plan.redundancy == Redundancy::Duplex);
    let mut fields = scope.word(0, header::BITS);
    fields[header::KIND] = frame.second_half;
    fields[header::NUMBER].copy_from_slice(around.number);
    fields[header::SERVED] = mode.active.q | mode.halted.q;
    fields[header::WAITING] = mode.ready | mode.halted.q;
    fields[header::FAILED] = mode.failed.q;
    fields[header::BASE_STATE] = taps.base_state.is_one();
    for (index, peer) in peers.iter().enumerate() {
        // In duplex this is the acknowledgement, and the primary's "do not quarantine".
        fields[header::TRUSTS + index] = peer.trusted.q & !(duplex & peer.missing);
        fields[header::BARS + index] = peer.barred;
    }
    let scope = scope.child(
        "transmitter",
        "Sends this channel's telegrams to all its peers.",
    );
    let message = Message {
        start: scope.wire(
            "start",
            frame[Phase::Sample].ends | frame[Phase::Compute].ends,
        ),
        abort: scope.wire("abort", around.jump | mode.fails.bit),
        header: &scope.wires("header", &fields),
        payload: taps.own,
    };
    let signature = telegram::signature(blueprint.digest, around.me.index());
    Transmitter::new(scope, blueprint.plan.shape, signature, message)
}

fn record<'g>(
    scope: Scope<'g>,
    around: &Surroundings<'_, 'g>,
    peers: &[Peer<'g>],
    causes: &Causes<'g>,
    primary: Bit<'g>,
) -> Record<Bit<'g>> {
    let (mode, never) = (around.mode, scope.constant(false));
    let peer = |index: usize| match peers.get(index) {
        Some(peer) => PeerRecord {
            missing: peer.missing,
            mismatch: mode.active.q & peer.heard & peer.says.active & peer.coincidence.differs,
            trusted: peer.trusted.q,
        },
        None => PeerRecord {
            missing: never,
            mismatch: never,
            trusted: never,
        },
    };
    Record {
        channel: std::array::from_fn(|bit| scope.constant(around.me.number() >> bit & 1 == 1)),
        active: mode.active.q,
        ready: mode.ready,
        failed: mode.failed.q,
        stopped: mode.stopped.q,
        locked: mode.locked.q,
        number: std::array::from_fn(|bit| around.number[bit]),
        causes: causes.flags,
        peers: std::array::from_fn(peer),
        primary,
    }
}

fn strobes<'g>(
    scope: Scope<'g>,
    around: &Surroundings<'_, 'g>,
    peers: &[Peer<'g>],
    field: &Field<'g>,
    sent: Bit<'g>,
) -> Strobes<'g> {
    use Phase::{Compute, Drain, Flush, Provoke, Restore, Test, Verdict, VoteInputs, VoteState};
    let (frame, active) = (around.frame, around.mode.active.q);
    let voting = frame.during(&[VoteInputs, VoteState]);
    let testing = scope.wire("testing", frame.during(&[Test, Drain]));

    let mut counts = [
        active,
        peers[0].votes,
        peers
            .get(1)
            .map_or(scope.constant(false), |peer| peer.votes),
    ];
    if around.blueprint.plan.redundancy == Redundancy::Duplex {
        // An operational unit keeps its own state, and only compares its partner's with it.
        counts[1] = counts[1] & !(active & frame.second_half);
    }
    for (index, name) in ["own_counts", "next_counts", "prev_counts"][..=peers.len()]
        .iter()
        .enumerate()
    {
        counts[index] = scope.wire(name, testing.select(frame.count[index], counts[index]));
    }

    let scrambling = scope.wire(
        "scrambling",
        frame.during(&[Phase::Scramble, Phase::Unscramble]),
    );
    let patterning = scope.wire("patterning", frame[Flush].on | testing);
    let filling = scope.wire("filling", frame[Flush].on & !frame[Flush].ends);
    let buffers = peers
        .iter()
        .zip([frame[Restore].on | scrambling, patterning])
        .map(|(peer, own_use)| {
            let receives = peer.receiver.delivers & frame.listening & !peer.heard;
            (
                peer.scope.wire("shift", receives | voting | own_use),
                peer.receiver.payload,
            )
        });
    let poison = |name: &str, turn: u64| {
        scope.wire(name, frame[Provoke].on & scope.is(&frame.count[..2], turn))
    };
    Strobes {
        restore: frame[Restore].on,
        sample: field.sample,
        vote_inputs: frame[VoteInputs].on,
        vote_state: frame[VoteState].on,
        hold_results: scope.wire(
            "hold_results",
            frame.second_half | scrambling | frame[Restore].on,
        ),
        // Operands move while the answers drain, so that a capture which is stuck on shows.
        shift_operands: scope.wire(
            "shift_operands",
            frame.during(&[Restore, VoteInputs, Flush, Test, Drain]),
        ),
        shift_result: scope.wire(
            "shift_result",
            field.sample | sent | voting | testing | filling,
        ),
        capture: scope.wire(
            "capture",
            frame.during(&[Compute, Test]) | frame[Flush].ends,
        ),
        shift_outputs: scope.wire(
            "shift_outputs",
            frame[VoteState].on | field.rotate | scrambling,
        ),
        output_index: field.index.clone(),
        scrambling,
        mask: scope.wire(
            "mask",
            frame.count[..4]
                .iter()
                .fold(scope.constant(true), |mask, &bit| mask ^ bit),
        ),
        patterning,
        filling,
        buffers: buffers.collect(),
        counts,
        seed: frame[Verdict].on,
        segment: around.mode.segment.to_vec(),
        testing,
        provoking: frame[Provoke].on,
        poison: [
            Pair {
                t: poison("poison_stream_t", 0),
                f: poison("poison_stream_f", 1),
            },
            Pair {
                t: poison("poison_output_t", 2),
                f: poison("poison_output_f", 3),
            },
        ],
    }
}
