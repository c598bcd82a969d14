//! The choice of instruction set, and a program made ready for it.

use super::graph::Slot;
use super::interpret::{Interpreted, Kernels};
use super::mask::Lanes;
use super::program::{Block, Program};
use super::schedule::{Favour, Stage};

/// The instructions that a simulator uses. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// Machine code generated at run time.
    Avx512,
    /// An interpreter on 256-bit vectors.
    Avx2,
    /// The same interpreter in plain Rust.
    Portable,
}

impl Backend {
    /// The backends that this machine can run, fastest first.
    pub fn available() -> Vec<Self> {
        let avx512 = matches!(Code::new(&[], 0, Self::Avx512), Code::Compiled(_));
        let usable = [
            avx512.then_some(Self::Avx512),
            Kernels::avx2().map(|_| Self::Avx2),
            Some(Self::Portable),
        ];
        usable.into_iter().flatten().collect()
    }

    /// The usual name of the instruction set.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        }
    }

    pub(super) fn favours(self) -> Favour {
        match self {
            Self::Avx512 => Favour::Registers,
            Self::Avx2 | Self::Portable => Favour::Runs,
        }
    }
}

/// The fastest that this machine can run.
impl Default for Backend {
    fn default() -> Self {
        Self::available()[0]
    }
}

#[cfg(target_arch = "x86_64")]
use super::jit::Compiled;

/// Other processors have no generated code.
#[cfg(not(target_arch = "x86_64"))]
enum Compiled {}

#[cfg(not(target_arch = "x86_64"))]
impl Compiled {
    fn new(_: &[&Block], _: Slot) -> Option<Self> {
        None
    }

    unsafe fn run(&self, _: &mut [Lanes]) {}
}

enum Code {
    Compiled(Compiled),
    Interpreted(Interpreted),
}

impl Code {
    /// Falls back on the next backend where one is not available.
    fn new(blocks: &[&Block], slots: Slot, backend: Backend) -> Self {
        if backend == Backend::Avx512
            && let Some(compiled) = Compiled::new(blocks, slots)
        {
            return Self::Compiled(compiled);
        }
        let kernels = Kernels::avx2().filter(|_| backend != Backend::Portable);
        let kernels = kernels.unwrap_or_else(Kernels::portable);
        Self::Interpreted(Interpreted::new(blocks, kernels))
    }
}

/// One stage of a program.
pub(super) struct Executable {
    code: Code,
    slots: usize,
}

impl Executable {
    /// `None` if the stage has nothing to do.
    pub fn new(program: &Program, stage: Stage, backend: Backend) -> Option<Self> {
        let blocks: Vec<&Block> = program.blocks.iter().filter(|b| b.stage == stage).collect();
        (!blocks.is_empty()).then(|| Self {
            code: Code::new(&blocks, program.slots, backend),
            slots: program.slots as usize,
        })
    }

    pub fn run(&self, memory: &mut [Lanes]) {
        assert!(memory.len() >= self.slots);
        // SAFETY: a program names no slot beyond its count.
        unsafe {
            match &self.code {
                Code::Compiled(code) => code.run(memory),
                Code::Interpreted(code) => code.run(memory),
            }
        }
    }
}
