//! Turns a program into AVX-512 machine code: one `vpternlogq` an operation, with the 32 vector
//! registers as a cache of the slots.

use super::graph::Slot;
use super::mask::Lanes;
use super::program::{Block, COPY, Op};
use super::table::{self, VARIABLES};
use memmap2::{Mmap, MmapMut};

const REGISTERS: usize = 32;
const NEVER: u32 = u32::MAX;
/// A value that is not needed again within this many operations is not worth a register.
const SOON: u32 = 200;

type Register = u8;

#[derive(Clone, Copy)]
enum Operand {
    Register(Register),
    /// Relative to `rdi`, the function's argument.
    Memory(Slot),
}

/// An opcode map and an opcode, for instructions with the prefix 66 and W = 1.
#[derive(Clone, Copy)]
struct Opcode(u8, u8);

const LOAD: Opcode = Opcode(1, 0x6F); // vmovdqa64
const STORE: Opcode = Opcode(1, 0x7F); // vmovdqa64
const OR: Opcode = Opcode(1, 0xEB); // vporq
const TEST: Opcode = Opcode(2, 0x27); // vptestmq
const TERNARY: Opcode = Opcode(3, 0x25); // vpternlogq
const KORTEST_K1_JZ: [u8; 6] = [0xC5, 0xF8, 0x98, 0xC9, 0x0F, 0x84];
const VZEROUPPER_RET: [u8; 4] = [0xC5, 0xF8, 0x77, 0xC3];

/// What a register holds.
#[derive(Clone, Copy)]
struct Cached {
    slot: Slot,
    next_read: u32,
    in_memory: bool,
}

struct Assembler {
    code: Vec<u8>,
    registers: [Option<Cached>; REGISTERS],
    /// Scratch for the backward scan of a block, by slot; `NEVER` between blocks.
    next_reads: Vec<u32>,
}

impl Assembler {
    /// An EVEX instruction on whole 512-bit registers, without a mask.
    fn emit(
        &mut self,
        Opcode(map, opcode): Opcode,
        first: Register,
        second: Register,
        third: Operand,
    ) {
        let (high, mode) = match third {
            Operand::Register(register) => (register >> 3, 0xC0 | register & 7),
            Operand::Memory(_) => (0, 0x87),
        };
        let extension = (first >> 3 & 1) << 3 | high << 1 | first >> 4;
        self.code.extend([
            0x62,
            !extension << 4 | map,
            0x85 | (!second & 15) << 3,
            0x40 | (!second >> 4 & 1) << 3,
            opcode,
            mode | (first & 7) << 3,
        ]);
        if let Operand::Memory(slot) = third {
            self.code.extend((slot * 64).to_le_bytes());
        }
    }

    fn find(&self, slot: Slot) -> Option<Register> {
        let holds = |cached: &Option<Cached>| cached.is_some_and(|cached| cached.slot == slot);
        self.registers.iter().position(holds).map(|r| r as Register)
    }

    fn operand(&self, slot: Slot) -> Operand {
        self.find(slot)
            .map_or(Operand::Memory(slot), Operand::Register)
    }

    /// An empty register, or else the one that is read last. The sources of operation `now` have
    /// `next_read == now`, so they stay.
    fn vacate(&mut self) -> Register {
        let distance = |r: &usize| self.registers[*r].map_or(NEVER, |cached| cached.next_read);
        let register = (0..REGISTERS).max_by_key(distance).unwrap_or(0);
        if let Some(evicted) = self.registers[register].take().filter(|c| !c.in_memory) {
            self.emit(
                STORE,
                register as Register,
                0,
                Operand::Memory(evicted.slot),
            );
        }
        register as Register
    }

    fn load(&mut self, slot: Slot, now: u32) -> Register {
        self.find(slot).unwrap_or_else(|| {
            let register = self.vacate();
            self.emit(LOAD, register, 0, Operand::Memory(slot));
            self.registers[usize::from(register)] = Some(Cached {
                slot,
                next_read: now,
                in_memory: true,
            });
            register
        })
    }

    /// `later` gives the next read of each source and, last, of the result.
    fn operation(&mut self, op: &Op, now: u32, later: [u32; 4]) {
        let mut sources: Vec<(Slot, u32)> = op.sources.into_iter().zip(later).collect();
        sources.retain({
            let mut pin = 0;
            move |source| {
                pin += 1;
                pin == 1 || source.0 != op.sources[0]
            }
        });
        for &(slot, next_read) in &sources {
            if next_read - now <= SOON {
                self.load(slot, now);
            }
        }
        // The first operand is overwritten, and only the last may be in memory.
        sources.sort_by_key(|&(slot, next_read)| match self.find(slot) {
            Some(_) if next_read == NEVER => 0,
            Some(_) => 2,
            None => 1,
        });
        let (first, first_next) = sources[0];
        sources[1..].sort_by_key(|&(slot, _)| self.find(slot).is_none());
        let second = (sources.len() == 3).then(|| self.load(sources[1].0, now));
        let result = match self.find(first) {
            Some(register) if first_next == NEVER => register,
            _ => {
                let register = self.vacate();
                self.emit(LOAD, register, 0, self.operand(first));
                register
            }
        };
        if op.table != COPY || sources.len() > 1 {
            let last = sources[sources.len() - 1].0;
            let arguments = op.sources.map(|slot| match slot {
                _ if slot == first => VARIABLES[2],
                _ if slot == last => VARIABLES[0],
                _ => VARIABLES[1],
            });
            let third = match sources.len() {
                1 => Operand::Register(result),
                _ => self.operand(last),
            };
            self.emit(TERNARY, result, second.unwrap_or(result), third);
            self.code
                .push(table::apply(op.table.into(), &arguments) as u8);
        }
        for (slot, next_read) in sources {
            if let Some(register) = self.find(slot) {
                let cached = &mut self.registers[usize::from(register)];
                *cached = (cached.map(|cached| Cached {
                    next_read,
                    ..cached
                }))
                .filter(|_| next_read != NEVER);
            }
        }
        if op.outlives_block {
            self.emit(STORE, result, 0, Operand::Memory(op.target));
        }
        self.registers[usize::from(result)] = (later[3] != NEVER).then_some(Cached {
            slot: op.target,
            next_read: later[3],
            in_memory: op.outlives_block,
        });
    }

    fn block(&mut self, block: &Block) {
        let skip = block.guards.split_first().map(|(&first, others)| {
            self.emit(LOAD, 0, 0, Operand::Memory(first));
            for &guard in others {
                self.emit(OR, 0, 0, Operand::Memory(guard));
            }
            self.emit(TEST, 1, 0, Operand::Register(0));
            self.code.extend(KORTEST_K1_JZ);
            self.code.extend([0; 4]);
            self.code.len()
        });
        let mut later = vec![[NEVER; 4]; block.ops.len()];
        for (now, op) in block.ops.iter().enumerate().rev() {
            let result = std::mem::replace(&mut self.next_reads[op.target as usize], NEVER);
            let [a, b, c] = op.sources.map(|slot| self.next_reads[slot as usize]);
            later[now] = [a, b, c, result];
            for slot in op.sources {
                self.next_reads[slot as usize] = now as u32;
            }
        }
        for (now, (op, later)) in block.ops.iter().zip(later).enumerate() {
            self.operation(op, now as u32, later);
            for slot in op.sources {
                self.next_reads[slot as usize] = NEVER;
            }
        }
        if let Some(from) = skip {
            let distance = (self.code.len() - from) as u32;
            self.code[from - 4..from].copy_from_slice(&distance.to_le_bytes());
        }
    }
}

/// A function of one argument, the address of the slots.
pub struct Compiled(Mmap);

impl Compiled {
    /// `None` where the processor lacks AVX-512, the system forbids generated code, or a slot is
    /// out of reach of a 32-bit offset.
    pub fn new(blocks: &[&Block], slots: Slot) -> Option<Self> {
        if !is_x86_feature_detected!("avx512f") || slots >= 1 << 25 {
            return None;
        }
        let mut assembler = Assembler {
            code: Vec::new(),
            registers: [None; REGISTERS],
            next_reads: vec![NEVER; slots as usize],
        };
        blocks.iter().for_each(|block| assembler.block(block));
        assembler.code.extend(VZEROUPPER_RET);
        let mut pages = MmapMut::map_anon(assembler.code.len()).ok()?;
        pages.copy_from_slice(&assembler.code);
        pages.make_exec().ok().map(Self)
    }

    /// Safety: every slot of the blocks lies in `memory`.
    pub unsafe fn run(&self, memory: &mut [Lanes]) {
        type Entry = unsafe extern "sysv64" fn(*mut Lanes);
        // SAFETY: the pages hold a whole function that uses only registers which the caller saves.
        unsafe { std::mem::transmute::<*const u8, Entry>(self.0.as_ptr())(memory.as_mut_ptr()) }
    }
}
