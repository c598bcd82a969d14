//! The paper's metro line, as duplex equipment in Verilator.

use interlock_spec::{Consolidation, Spec};
use std::sync::LazyLock;
use twinrail_gen::equipment::Equipment;
use twinrail_sim::status::Mode;
use twinrail_sim::verilator::{Fault, FrameRecord, Options, Rig, Setup, Simulator};

/// Each unit alone keeps `doors_open -> !power`. `tally` never forgets a difference in `pulse`.
const SPEC: &str = r#"
name = "metro"
architecture = "duplex"

[inputs]
normal = "No evacuation is called for"
pulse = "Any input"

[outputs]
power = "normal"
doors_open = { value = "!normal", replication = "semi-active" }
tally = "pulse ^ prev(tally)"
"#;

pub const POWER: usize = 0;
pub const DOORS_OPEN: usize = 1;
pub const TALLY: usize = 2;
pub const NO_QUARANTINE: &str =
    "ch2 wire control.membership.demoted stuck 0 & ch2 wire control_b.membership.demoted stuck 0";

/// The OR of both units' energy.
pub static OCB: LazyLock<Simulator> = LazyLock::new(|| compile(Consolidation::Ocb));
pub static OCE: LazyLock<Simulator> = LazyLock::new(|| compile(Consolidation::Oce));

fn compile(consolidation: Consolidation) -> Simulator {
    let spec = Spec::parse("metro.toml", SPEC)
        .unwrap()
        .with_consolidation(consolidation);
    let equipment = Equipment::new(&spec).unwrap();
    let options = Options {
        faults: &faults(NO_QUARANTINE, &equipment),
        ..Options::default()
    };
    Simulator::compile(&equipment, &options).unwrap()
}

fn faults(text: &str, equipment: &Equipment) -> Vec<Fault> {
    text.split_terminator('&')
        .map(|fault| Fault::parse(fault, equipment).unwrap())
        .collect()
}

/// A line in normal service, with the first unit as primary.
pub struct Metro {
    simulator: &'static Simulator,
    rig: Rig<'static>,
}

impl Metro {
    pub fn start(simulator: &'static Simulator) -> Self {
        let mut metro = Self {
            simulator,
            rig: Rig::start(simulator, &Setup::default()).unwrap(),
        };
        metro.frame(false, "");
        let record = metro.frame(false, "");
        assert_eq!(modes(&record), [Some(Mode::Primary), Some(Mode::Standby)]);
        assert_eq!(record.outputs, [true, false, false]);
        metro
    }

    /// One frame in which `normal` is 1 in the field; `events` are faults joined by `&`.
    pub fn frame(&mut self, pulse: bool, events: &str) -> FrameRecord {
        self.rig
            .frame(&[true, pulse], &faults(events, self.simulator.equipment()))
            .unwrap()
    }
}

pub fn modes(record: &FrameRecord) -> [Option<Mode>; 2] {
    [0, 1].map(|unit| {
        record.channels[unit]
            .status
            .as_ref()
            .map(|status| status.mode)
    })
}
