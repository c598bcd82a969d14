use interlock_spec::{Example, Spec};

const HEAD: &str = "name = 't'\n[constants]\nwait = '1s'\n[inputs]\nclear = ''\n";

fn error(text: &str) -> String {
    Spec::parse("test.toml", text).unwrap_err().to_string()
}

#[test]
fn an_error_has_the_line_a_caret_and_a_suggestion() {
    let expected = "\
error: unknown name `claer`
 --> test.toml:7:14
  |
7 | y = \"clear & claer\"
  |              ^^^^^
  = help: did you mean `clear`?
  = help: a name must be defined in [inputs], [logic] or [outputs]";
    assert_eq!(
        error(&format!("{HEAD}[outputs]\ny = \"clear & claer\"")),
        expected
    );
}

#[test]
fn each_mistake_in_a_section_is_named_on_its_line() {
    let deep = format!("y = '{}clear{}'", "(".repeat(100_000), ")".repeat(100_000));
    for (lines, line, words) in [
        (
            "y = { value = 'clear', save = true }",
            7,
            "did you mean `safe`?",
        ),
        (
            "y = { value = 'clear', safe = 'true' }",
            7,
            "without quotes",
        ),
        ("y = { safe = true }", 7, "has no `value`"),
        (
            "y = { value = 'clear', flash = '0/min' }",
            7,
            "not a flash rate",
        ),
        (
            "y = { value = 'clear', replication = 'passive' }",
            7,
            "active, semi-active",
        ),
        ("y = 1", 7, "must be text in quotes"),
        ("y = clear", 7, "go in quotes"),
        ("y = “clear”", 7, "typographic quotes"),
        ("y\u{a0}= 'clear'", 7, "no-break"),
        ("```", 7, "Markdown fence"),
        ("y = ''", 7, "the expression ends here"),
        ("y = '(clear'", 7, "expected `)`"),
        ("y = 'clear && clear'", 7, "did you mean `&`?"),
        ("y = 'clear AND clear'", 7, "did you mean `&`?"),
        (
            "y = '''clear\n  & ondelay(clear, 1s)'''",
            8,
            "did you mean `on_delay`?",
        ),
        ("y = 'wait'", 7, "a duration, not a signal"),
        ("y = 'on_delay(clear)'", 7, "expected `,`"),
        ("y = 'on_delay(clear, wiat)'", 7, "did you mean `wait`?"),
        ("y = 'on_delay(clear, 10)'", 7, "it has no unit"),
        ("y = 'on_delay(clear, 1.2s)'", 7, "1s and 1.5s"),
        ("y = 'on_delay(clear, 200ms)'", 7, "0s and 500ms"),
        ("y = 'on_delay(clear, wait - 2s)'", 7, "negative"),
        (
            "y = 'on_delay(clear, 1000000h)'",
            7,
            "longer than the limit",
        ),
        ("y = 'true'\ny = 'false'", 8, "`y` is defined twice"),
        ("clear = 'true'", 7, "also defined on line 5"),
        ("time = 'true'", 7, "reserved"),
        ("'a b' = 'true'", 7, "not a valid name"),
        ("y = 'rise(y)'", 7, "y -> y"),
        (
            "y = 'z'\nz = 'on_delay(w, 1s)'\nw = 'clear & z'",
            8,
            "z -> w -> z",
        ),
        ("y = 'true'\n[plant]\nclear = 'y'", 9, "write `prev(y)`"),
        ("y = 'true'\n[plant]\nclear = '!clear'", 9, "clear -> clear"),
        (
            "y = 'true'\n[plant]\nclean = 'true'",
            9,
            "did you mean `clear`?",
        ),
        (
            "y = 'true'\n[logic]\nz = 'y'\n[plant]\nclear = 'prev(z)'",
            11,
            "internal logic",
        ),
        ("y = 'true'\n[prove]\n'../p' = 'y'", 9, "names a file"),
        ("y = 'true'\n[proof]", 8, "did you mean `prove`?"),
        ("y = 'true'\n[frame]\nperiod = '0s'", 9, "more than zero"),
        ("y = 'true'\n[frame]\nperiod = '300ms'", 3, "900ms and 1.2s"),
        ("y = 'true'\n[frame]\nclock = '5'", 9, "not a frequency"),
        (
            "y = 'true'\n[frame]\nclock = '5Hz'",
            9,
            "whole number of clock cycles",
        ),
        ("", 6, "no outputs"),
        (&deep, 7, "nested deeper than the limit of 256"),
    ] {
        let error = error(&format!("{HEAD}[outputs]\n{lines}"));
        assert!(
            error.contains(&format!("test.toml:{line}:")) && error.contains(words),
            "{error}"
        );
    }
}

#[test]
fn each_mistake_in_a_setting_is_named() {
    for (lines, words) in [
        ("", "has no `name`"),
        ("name = \"a\\nb\"", "one line"),
        (
            "name = 't'\narchitecture = 'dual_tmr'",
            "did you mean `dual-tmr`?",
        ),
        (
            "name = 't'\narchitecture = '2oo2'\non_second_fault = 'continue'",
            "cannot continue",
        ),
        ("name = 't'\ninputs = ['a']", "must be a table"),
        ("name = 't'\nbase_state = 'idle'", "unknown name `idle`"),
    ] {
        let error = error(&format!("{lines}\n[outputs]\ny = 'true'"));
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn other_crates_can_point_at_a_key() {
    let line = |text: &str| {
        Spec::parse("test.toml", text)
            .unwrap()
            .error_at("frame.period", "short")
            .line()
    };
    assert_eq!(
        line("\nname = 't'\noutputs.y = 'true'\n[frame]\nperiod = '1s'"),
        Some(5)
    );
    assert_eq!(line("\nname = 't'\noutputs.y = 'true'\n[frame]"), Some(4));
    assert_eq!(line("\nname = 't'\noutputs.y = 'true'"), Some(2));
}

#[test]
fn a_damaged_spec_never_panics() {
    let text = Example::named("uk-ahb").unwrap().spec_text;
    let mut refused = 0;
    for (at, damage) in
        (0..text.len()).zip(["", "(", "\"", "é", "\\t", "9", "-", "\n"].iter().cycle())
    {
        let damaged = format!("{}{damage}{}", &text[..at], &text[at + 1..]);
        refused += usize::from(Spec::parse("test.toml", &damaged).is_err());
    }
    assert!(refused > text.len() / 2);
}
