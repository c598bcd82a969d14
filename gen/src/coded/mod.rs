//! The coded target: a spec as a `no_std` Rust crate, with the dynamic controller that guards it.

mod emit;
mod program;

#[doc(hidden)]
pub use program::{Driven, Operator, Program, Step, Stored};

use interlock_spec::Spec;
use twinrail_coded::{Date, PRIME, SOURCES};
use twinrail_files::{Diagnostic, MARKER};
use twinrail_hdl::DynamicController;

/// A spec compiled for the coded processor. The same spec always gives the same signatures.
#[derive(Clone, Debug)]
pub struct CodedChannel {
    spec: Spec,
    program: Program<PRIME>,
}

impl CodedChannel {
    /// Works out every signature and compensation constant.
    pub fn new(spec: &Spec) -> Result<Self, Diagnostic> {
        Ok(Self {
            spec: spec.clone(),
            program: Program::compile(spec, spec.digest().to_u64())?,
        })
    }

    /// The operations that the crate spells out.
    #[doc(hidden)]
    pub fn program(&self) -> &Program<PRIME> {
        &self.program
    }

    /// All that `twinrail gen --target coded` writes, as relative paths and texts.
    pub fn files(&self) -> Result<Vec<(String, String)>, Diagnostic> {
        let mut files = self.crate_files();
        files.push(("dynamic_controller.v".into(), self.controller_verilog()?));
        Ok(files)
    }

    /// The dynamic controller that expects this program's signatures, for the spec's clock.
    pub fn controller_verilog(&self) -> Result<String, Diagnostic> {
        let (period, shortest) = (
            self.spec.frame().cycles(),
            DynamicController::SHORTEST_PERIOD,
        );
        if period < shortest {
            let cause = format!(
                "a frame has {period} clock cycles, and the dynamic controller needs {shortest}"
            );
            return Err(self
                .spec
                .error_at("frame.clock", cause)
                .help("raise the clock, or lengthen the period"));
        }
        let controller = DynamicController {
            modulus: PRIME,
            date_step: Date::<PRIME>::STEP,
            signature: self.program.expected(Date::FIRST),
            period,
        };
        Ok(format!(
            "// {MARKER} for the spec with digest {}.\n// clk is {} Hz. A word is due every {period} cycles, give or take {}.\n\n{}",
            self.spec.digest(),
            self.spec.frame().clock_hz,
            controller.tolerance(),
            controller.circuit().verilog()
        ))
    }

    /// The crate's files, as relative paths and texts. It holds its own copy of the operators, so
    /// it builds offline and depends on nothing else.
    pub fn crate_files(&self) -> Vec<(String, String)> {
        let mut files = vec![
            ("Cargo.toml".into(), emit::manifest(&self.spec)),
            (
                "src/lib.rs".into(),
                emit::library(&self.spec, &self.program),
            ),
            (
                "twinrail-coded/Cargo.toml".into(),
                emit::package("twinrail-coded"),
            ),
        ];
        files.extend(SOURCES.map(|(name, text)| {
            let notice = format!("// {MARKER}: a copy of its library, under MIT OR Apache-2.0.");
            (
                format!("twinrail-coded/src/{name}"),
                format!("{notice}\n{text}"),
            )
        }));
        files
    }
}
