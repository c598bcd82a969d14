//! The body of each module as Verilog. rust-hdl writes the headers and port lists.
//!
//! rust-hdl's own statements would put a module's logic and its clock wiring into one `always`
//! block, with 32-bit literals. Continuous assignments pass Verilator's lint and keep comments.

use super::graph::{CLOCK, Driver, Graph, ModuleId, SignalId, Storage, Term, TermId};
use super::hierarchy::{Members, REGISTER_SUFFIX, Role};
use std::mem::discriminant;

const LINE: usize = 100;

pub(super) struct Printer<'a> {
    pub graph: &'a Graph,
    pub members: &'a [Members],
    pub module: ModuleId,
}

/// The Verilog name of a module: its path from the root.
pub(super) fn module_name(graph: &Graph, module: ModuleId) -> String {
    let lineage = graph.lineage(module);
    let names: Vec<_> = lineage
        .iter()
        .map(|&id| graph.modules[id].name.as_str())
        .collect();
    names.join("_")
}

/// `text` as comment lines. The bar keeps tools from taking the first word for a directive.
pub fn comment(text: &str) -> String {
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let line = |line: &str| format!("//| {}", line.chars().map(printable).collect::<String>());
    text.lines()
        .map(|text| line(text).trim_end().to_owned() + "\n")
        .collect()
}

impl Printer<'_> {
    pub fn body(&self) -> String {
        let here = &self.members[self.module];
        let mut lines = Vec::new();
        for (name, width, default) in self.parameters(self.module) {
            lines.push(format!(
                "parameter {}{name} = {width}'d{default};",
                range(width)
            ));
        }
        lines.extend(here.keys().filter_map(|&signal| self.declaration(signal)));
        lines.push(String::new());
        let own = here
            .keys()
            .filter(|&&id| self.graph.signals[id].module == self.module);
        lines.extend(own.filter_map(|&signal| self.definition(signal)));
        let children = (0..self.graph.modules.len())
            .filter(|&child| self.graph.modules[child].parent == Some(self.module));
        lines.extend(children.map(|child| self.instance(child)));
        lines.join("\n")
    }

    /// The parameters of a module and of all inside it.
    fn parameters(&self, module: ModuleId) -> Vec<(&str, usize, u64)> {
        let mut found: Vec<_> = (self.graph.signals.iter())
            .filter_map(|signal| match signal.driver {
                Driver::Parameter(default)
                    if self.graph.lineage(signal.module).contains(&module) =>
                {
                    Some((signal.name.as_str(), signal.width, default))
                }
                _ => None,
            })
            .collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    fn is_own_register(&self, id: SignalId) -> bool {
        let signal = &self.graph.signals[id];
        signal.module == self.module && matches!(signal.driver, Driver::Register(_))
    }

    fn name(&self, id: SignalId) -> String {
        let suffix = if self.is_own_register(id) {
            REGISTER_SUFFIX
        } else {
            ""
        };
        self.members[self.module][&id].name.clone() + suffix
    }

    fn declaration(&self, id: SignalId) -> Option<String> {
        let signal = &self.graph.signals[id];
        let kind = match (&signal.driver, self.members[self.module][&id].role) {
            _ if self.is_own_register(id) => "reg",
            (Driver::Parameter(_), _) | (_, Role::Input | Role::Output) => return None,
            (_, Role::Local) => "wire",
        };
        Some(format!("{kind} {}{};", range(signal.width), self.name(id)))
    }

    fn definition(&self, id: SignalId) -> Option<String> {
        let signal = &self.graph.signals[id];
        let name = self.name(id);
        let statement = match &signal.driver {
            Driver::Input | Driver::Parameter(_) | Driver::Open => return None,
            Driver::Wire(terms) => format!("assign {name} = {};", self.word(terms)),
            Driver::Increment(terms) => {
                format!(
                    "assign {name} = {} + {}'d1;",
                    self.word_operand(terms),
                    signal.width
                )
            }
            Driver::Register(storage) => self.register(id, storage),
        };
        let note = signal.note.as_deref().map(comment).unwrap_or_default();
        Some(note + &wrap(&statement))
    }

    fn register(&self, id: SignalId, storage: &Storage) -> String {
        let name = self.name(id);
        let condition = match self.graph.terms[storage.enable] {
            Term::Const(true) => String::new(),
            _ => format!("if ({}) ", self.term(storage.enable)),
        };
        let mut text = format!(
            "always @(posedge {})\n    if ({}) {name} <= {};\n    else {condition}{name} <= {};",
            self.name(CLOCK),
            self.term(storage.reset),
            literal(&storage.initial),
            self.word(&storage.next),
        );
        let member = &self.members[self.module][&id];
        if member.role == Role::Output {
            text += &format!("\nassign {} = {name};", member.name);
        }
        text
    }

    fn instance(&self, child: ModuleId) -> String {
        let passed: Vec<_> = (self.parameters(child).iter())
            .map(|(name, ..)| format!("#(.{name}({name})) "))
            .collect();
        let ports: Vec<_> = (self.members[child].iter())
            .filter(|(_, member)| member.role != Role::Local)
            .map(|(&id, member)| format!("    .{}({})", member.name, self.name(id)))
            .collect();
        format!(
            "\n{} {}{} (\n{}\n);",
            module_name(self.graph, child),
            passed.concat().replace(") #(", ", "),
            self.graph.modules[child].name,
            ports.join(",\n"),
        )
    }

    /// A word: one operation on words if every bit has the same, else its pieces side by side.
    fn word(&self, ids: &[TermId]) -> String {
        let terms = &self.graph.terms;
        let operand = |index: usize| {
            self.word_operand(
                &ids.iter()
                    .map(|&id| terms[id].operands()[index])
                    .collect::<Vec<_>>(),
            )
        };
        match terms[ids[0]] {
            _ if !self.is_uniform(ids) => self.pieces(ids),
            Term::Not(_) => format!("~{}", operand(0)),
            Term::And(..) => format!("{} & {}", operand(0), operand(1)),
            Term::Or(..) => format!("{} | {}", operand(0), operand(1)),
            Term::Select(condition, ..) => format!(
                "{} ? {} : {}",
                self.operand(condition),
                operand(1),
                operand(2)
            ),
            _ => format!("{} ^ {}", operand(0), operand(1)),
        }
    }

    fn word_operand(&self, ids: &[TermId]) -> String {
        let terms = &self.graph.terms;
        let is_repeated = ids.iter().all(|&id| terms[id] == terms[ids[0]]);
        match terms[ids[0]] {
            _ if ids.len() == 1 => self.operand(ids[0]),
            Term::Bit(..) | Term::Not(_) if is_repeated => {
                format!("{{{}{{{}}}}}", ids.len(), self.term(ids[0]))
            }
            _ if self.is_uniform(ids) => format!("({})", self.word(ids)),
            _ => self.pieces(ids),
        }
    }

    fn is_uniform(&self, ids: &[TermId]) -> bool {
        let terms = &self.graph.terms;
        let alike = |&id: &TermId| match (&terms[ids[0]], &terms[id]) {
            (Term::Select(first, ..), Term::Select(other, ..)) => first == other,
            (Term::Const(_) | Term::Bit(..) | Term::Equal(..), _) => false,
            (first, other) => discriminant(first) == discriminant(other),
        };
        ids.len() > 1 && ids.iter().all(alike)
    }

    /// Runs of one signal's bits become slices, and runs of constants literals.
    fn pieces(&self, ids: &[TermId]) -> String {
        let terms = &self.graph.terms;
        let runs = ids.chunk_by(|&low, &high| match (&terms[low], &terms[high]) {
            (Term::Const(_), Term::Const(_)) => true,
            (Term::Bit(a, i), Term::Bit(b, j)) => a == b && i + 1 == *j,
            _ => false,
        });
        let pieces: Vec<_> = (runs.rev())
            .map(|run| match terms[run[0]] {
                Term::Const(_) => {
                    let levels = run.iter().map(|&id| terms[id] == Term::Const(true));
                    literal(&levels.collect::<Vec<_>>())
                }
                Term::Bit(signal, low) => self.slice(signal, low, run.len()),
                _ => self.term(run[0]),
            })
            .collect();
        match pieces.as_slice() {
            [only] => only.clone(),
            _ => format!("{{{}}}", pieces.join(", ")),
        }
    }

    fn slice(&self, signal: SignalId, low: usize, length: usize) -> String {
        let name = self.name(signal);
        match length {
            _ if length == self.graph.signals[signal].width => name,
            1 => format!("{name}[{low}]"),
            _ => format!("{name}[{}:{low}]", low + length - 1),
        }
    }

    fn term(&self, id: TermId) -> String {
        let term = &self.graph.terms[id];
        // A chain of one operator needs no parentheses.
        let link = |id: TermId| match discriminant(&self.graph.terms[id]) {
            kind if kind == discriminant(term) => self.term(id),
            _ => self.operand(id),
        };
        match term {
            Term::Const(level) => literal(&[*level]),
            Term::Bit(signal, index) => self.slice(*signal, *index, 1),
            Term::Not(a) => format!("~{}", self.operand(*a)),
            Term::And(a, b) => format!("{} & {}", link(*a), link(*b)),
            Term::Or(a, b) => format!("{} | {}", link(*a), link(*b)),
            Term::Xor(a, b) => format!("{} ^ {}", link(*a), link(*b)),
            Term::Select(condition, then, otherwise) => {
                let (condition, then) = (self.operand(*condition), self.operand(*then));
                format!("{condition} ? {then} : {}", link(*otherwise))
            }
            Term::Equal(a, b) => format!("{} == {}", self.word_operand(a), self.word_operand(b)),
        }
    }

    fn operand(&self, id: TermId) -> String {
        match self.graph.terms[id] {
            Term::Const(_) | Term::Bit(..) | Term::Not(_) => self.term(id),
            _ => format!("({})", self.term(id)),
        }
    }
}

fn range(width: usize) -> String {
    match width {
        1 => String::new(),
        _ => format!("[{}:0] ", width - 1),
    }
}

fn literal(levels: &[bool]) -> String {
    if let [level] = levels {
        return format!("1'b{}", u8::from(*level));
    }
    let nibble = |bits: &[bool]| {
        bits.iter()
            .rev()
            .fold(0, |sum, &bit| sum * 2 + u8::from(bit))
    };
    let digits: String = levels
        .chunks(4)
        .rev()
        .map(|bits| format!("{:x}", nibble(bits)))
        .collect();
    format!("{}'h{digits}", levels.len())
}

/// Breaks long lines at spaces; Verilator also limits the tokens on one line.
fn wrap(statement: &str) -> String {
    let mut text = String::with_capacity(statement.len());
    let mut column = 0;
    for piece in statement.split_inclusive([' ', '\n']) {
        if column + piece.len() > LINE && text.ends_with(' ') {
            text.pop();
            text += "\n        ";
            column = 8;
        }
        text += piece;
        column = if piece.ends_with('\n') {
            0
        } else {
            column + piece.len()
        };
    }
    text
}
