//! A [`Program`] as the text of a Rust crate.

use super::program::{Operator, Program, Step};
use interlock_spec::Spec;
use twinrail_coded::{PRIME, Signature};
use twinrail_files::MARKER;

/// Statements in one function. The compiler's time grows faster than a function's length.
const STEPS_PER_FUNCTION: usize = 200;

pub(super) fn manifest(spec: &Spec) -> String {
    let words = spec
        .name()
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    let name: Vec<&str> = ["coded"].into_iter().chain(words.take(8)).collect();
    format!(
        "{}\n[dependencies]\ntwinrail-coded = {{ path = \"twinrail-coded\" }}\n\n\
         # Remove this table to make the crate a member of your own workspace.\n[workspace]\n",
        package(&name.join("-").to_lowercase())
    )
}

pub(super) fn package(name: &str) -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "# {MARKER}.\n[package]\nname = \"{name}\"\nversion = \"{version}\"\nedition = \"2021\"\npublish = false\n"
    )
}

pub(super) fn library(spec: &Spec, program: &Program<PRIME>) -> String {
    let statements = statements(spec, program);
    let functions = statements.chunks(STEPS_PER_FUNCTION).enumerate().map(|(index, chunk)| {
        format!(
            "\n#[allow(unused_variables)]\n#[rustfmt::skip]\n\
             fn equations_{index}(v: &mut [Word; STEPS], inputs: &[Word; INPUTS], state: &[Word; STATE], date: Date) {{\n{}}}\n",
            chunk.concat()
        )
    });
    let calls = (0..functions.len()).map(|index| format!("    equations_{index},\n"));
    let inputs = spec.inputs().iter().zip(&program.inputs);
    let outputs = || spec.outputs().iter().zip(&program.outputs);
    let tables = [
        table("pub const INPUT_NAMES: [&str; INPUTS]", spec.inputs().iter().map(|input| format!("{:?},", input.name))),
        table("pub const OUTPUT_NAMES: [&str; OUTPUTS]", spec.outputs().iter().map(|output| format!("{:?},", output.name))),
        "\n/// Each output's value without energy. Energise a pin only to leave this value.".into(),
        table("pub const SAFE: [bool; OUTPUTS]", outputs().map(|(output, _)| format!("{}, // {}", output.safe, output.name))),
        "\n/// What each input coder must add to its words.".into(),
        table("pub const INPUT_SIGNATURES: [Signature; INPUTS]", inputs.map(|(input, &b)| format!("{}, // {}", literal(b), input.name))),
        "\n/// What each read-back coder must add to its words.".into(),
        table(
            "pub const READ_BACK_SIGNATURES: [Signature; OUTPUTS]",
            outputs().map(|(output, driven)| format!("{}, // {}", literal(driven.read_back), output.name)),
        ),
        table("const OUTPUT_STEPS: [usize; OUTPUTS]", outputs().map(|(output, driven)| format!("{}, // {}", driven.step, output.name))),
        "\n/// Each stored variable's first check field, the step of its next value, and its compensation.".into(),
        table(
            "const STORED: [(u64, usize, Signature); STATE]",
            program.state.iter().map(|s| format!("({:#014x}, {}, {}),", s.signature.get(), s.next, literal(s.compensation))),
        ),
    ];
    format!(
        "// {MARKER} from the spec \"{name}\", digest {digest}.\n{FRAME}\n\
         /// The time from one frame to the next, which the dynamic controller checks.\n\
         pub const PERIOD: core::time::Duration = core::time::Duration::from_nanos({period});\n\
         pub const INPUTS: usize = {inputs};\npub const OUTPUTS: usize = {outputs};\n\
         const STATE: usize = {state};\nconst STEPS: usize = {steps};\n\
         {tables}\nconst EQUATIONS: &[Equations] = &[\n{calls}];\n{functions}",
        name = spec.name().escape_default(),
        digest = spec.digest(),
        period = spec.frame().period.as_nanos(),
        inputs = program.inputs.len(),
        outputs = program.outputs.len(),
        state = program.state.len(),
        steps = program.steps.len(),
        tables = tables.concat(),
        calls = calls.collect::<String>(),
        functions = functions.collect::<String>(),
    )
}

/// The part of the crate that is the same for every spec.
const FRAME: &str = include_str!("frame.rs.in");

fn table(declaration: &str, rows: impl Iterator<Item = String>) -> String {
    let rows: String = rows.map(|row| format!("    {row}\n")).collect();
    format!("\n{declaration} = [\n{rows}];\n")
}

fn literal(signature: Signature<PRIME>) -> String {
    format!("b({:#014x})", signature.get())
}

/// One statement for each step, below the spec's equations that it completes.
fn statements(spec: &Spec, program: &Program<PRIME>) -> Vec<String> {
    let mut lines = vec![String::new(); program.steps.len()];
    for equation in spec
        .equations()
        .iter()
        .chain(spec.outputs().iter().map(|output| &output.equation))
    {
        if let Some(step) = program.nodes[equation.root.index()] {
            lines[step] += &format!("    // {} = {}\n", equation.name, equation.text);
        }
    }
    for (index, (line, step)) in lines.iter_mut().zip(&program.steps).enumerate() {
        *line += &format!("    v[{index}] = {}\n", expression(spec, step));
    }
    lines
}

fn expression(spec: &Spec, step: &Step<PRIME>) -> String {
    let operand = |position: usize| format!("v[{}]", step.operands[position]);
    let plain = |name| format!("{}.{name}({}, date);", operand(0), operand(1));
    let signed = |name, [bx, by]: [Signature<PRIME>; 2]| {
        format!(
            "{}.{name}({}, [{}, {}], date);",
            operand(0),
            operand(1),
            literal(bx),
            literal(by)
        )
    };
    match step.operator {
        Operator::Input(input) => format!("inputs[{input}]; // {}", spec.inputs()[input].name),
        Operator::State(slot) => format!("state[{slot}];"),
        Operator::Constant(word) => format!(
            "Word::constant({}, {:#014x}, date);",
            word.value(),
            word.check()
        ),
        Operator::Not => format!("{}.not(date);", operand(0)),
        Operator::Add => plain("add"),
        Operator::Sub => plain("sub"),
        Operator::Mul(signatures) => signed("mul", signatures),
        Operator::And(signatures) => signed("and", signatures),
        Operator::Or(signatures) => signed("or", signatures),
        Operator::Xor(signatures) => signed("xor", signatures),
        Operator::Select(branch) => format!(
            "twinrail_coded::Branch {{ weight: {}, compensation: {} }}.select({}, [{}, {}], date);",
            literal(branch.weight),
            literal(branch.compensation),
            operand(0),
            operand(1),
            operand(2)
        ),
    }
}
