//! Files as people save them, and the guards on what is overwritten.

use serde::{Deserialize, Serialize};
use std::fs;
use twinrail_files::{
    MARKER, MIB, Output, Source, Table, closest, from_json, read_json, sha256_hex,
};

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_text() {
    let text = "time,a\n# café\n1,0\n";
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("{text}\u{1a}").into_bytes(),
    ] {
        let source = Source::decode("f", &bytes).unwrap();
        assert_eq!(source.text(), text);
        assert_eq!(source.encoding_warning(), None);
    }
    let legacy = Source::decode("f", b"time,a\n# caf\xe9\n1,0\n").unwrap();
    assert_eq!(legacy.text(), text);
    assert!(legacy.encoding_warning().unwrap().contains("f:2:6"));
}

#[test]
fn what_is_not_text_is_named() {
    let cause = |bytes: &[u8]| Source::decode("f", bytes).unwrap_err().cause().to_owned();
    assert!(cause(b"PK\x03\x04rest").contains("workbook"));
    assert!(cause(b"\x7fELF\0\0\0\0\0\0\0\0").contains("binary"));
    assert!(cause(b"\xff\xfea\0b").contains("UTF-16LE"));
    assert!(
        Source::read("/dev/zero", MIB)
            .unwrap_err()
            .cause()
            .contains("limit of 1 MiB")
    );
}

#[test]
fn a_diagnostic_looks_like_rustc() {
    let source = Source::new("gate.toml", "[outputs]\nréd = \"closng\"\n");
    let error = source
        .error(18..24, "unknown name `closng`")
        .suggest("closng", ["open", "closing"]);
    let expected = "\
error: unknown name `closng`
 --> gate.toml:2:8
  |
2 | réd = \"closng\"
  |        ^^^^^^
  = help: did you mean `closing`?";
    assert_eq!(error.to_string(), expected);
    assert_eq!(closest("SAFE", ["value", "safe"]), Some("safe"));
    assert_eq!(closest("lamp", ["value", "safe"]), None);
}

#[test]
fn a_diagnostic_is_short_and_takes_any_span() {
    let source = Source::new("f", "é\u{1b}".repeat(100_000));
    for span in [1..2, 150_001..299_999, 300_000..300_000, 900_000..900_001] {
        let text = source.error(span, source.text()).to_string();
        assert!(text.chars().count() < 1400);
        assert!(!text.contains('\u{1b}'));
    }
}

fn cells(text: &str) -> Result<Vec<Vec<String>>, String> {
    let source = Source::new("f.csv", text);
    let read = || {
        let table = Table::read(&source, |name| name == "time")?;
        let mut rows = vec![
            table
                .header
                .iter()
                .map(|cell| cell.text.to_string())
                .collect(),
        ];
        for row in &table.rows {
            rows.push(vec![table.decimal(&row.cell(0))?, row.cell(1).text.into()]);
        }
        Ok(rows)
    };
    read().map_err(|error: twinrail_files::Diagnostic| error.to_string())
}

#[test]
fn every_dialect_gives_the_same_table() {
    for text in [
        "time,a\n0.5,1\n2,\n",
        "time,a\n0.5,1\n2",
        "# it's a 5\" gauge, \"so\ntime;a\n0,5;1\n# more\n2;\n",
        "time\ta\n0,5\t1\n\t\n2\t\n",
        "sep=;\nTrains, trams, and more\n;\ntime;a\n0,5;1\n2;\n",
        "\"Quoted\" title\n\ntime,a\n0.5,1\n2,\n",
        "\"# time, in seconds\",,\n\"time\",\"a\"\n\"0,5\",\"1\"\n\"# note\",\n\"2\",\"\"\n",
        ",time , a,,\n, 0.5\u{a0}, 1 ,,\n,,,,\n,2,,,\n",
    ] {
        assert_eq!(
            cells(text).unwrap(),
            [["time", "a"], ["0.5", "1"], ["2", ""]],
            "{text}"
        );
    }
}

#[test]
fn an_ambiguous_table_is_refused_at_its_line() {
    for (text, place, cause) in [
        ("time,a\n0,5,1\n", "f.csv:2:5", "decimal comma"),
        ("time,a\n\"1,200\",1\n", "f.csv:2:1", "thousands"),
        ("time;a\n1.200;1\n", "f.csv:2:1", "thousands"),
        ("time;a\n1.200,5;1\n", "f.csv:2:1", "thousands"),
        ("time,a\n1,\"0\n2,1\n", "f.csv:2:3", "never closed"),
        ("# nothing\n", "f.csv", "no header"),
    ] {
        let error = cells(text).unwrap_err();
        assert!(error.contains(place) && error.contains(cause), "{error}");
    }
}

#[test]
fn a_failed_formula_is_no_comment() {
    for code in ["#DIV/0!", "#N/A", "#NAME?", "#WERT!"] {
        let rows = cells(&format!(
            "time,a\n#NOTE, or #REF!\n{code},1\n\"{code}\",0\n"
        ))
        .unwrap();
        assert_eq!(rows, [["time", "a"], [code, "1"], [code, "0"]]);
    }
}

#[test]
fn spans_and_lines_survive_quoted_line_breaks() {
    let source = Source::new("f", "time,a\n1,\"x\n\"\"y\"\"\"\n2, z \n");
    let table = Table::read(&source, |_| true).unwrap();
    assert_eq!(table.rows[0].cell(1).text, "x\n\"y\"");
    assert_eq!(table.rows[1].line, 4);
    assert_eq!(&source.text()[table.rows[1].cell(1).span], "z");
}

#[test]
fn only_our_own_files_are_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/out.v");
    let ours = format!("// {MARKER}\n");
    Output::new(&path).write(&ours).unwrap();
    let as_input = folder.path().join("new/../new/out.v");
    let error = Output::new(&path)
        .inputs([as_input])
        .write("x")
        .unwrap_err();
    assert!(error.cause().contains("is an input"));
    Output::new(&path).write("").unwrap();
    Output::new(&path).write("time,a\n").unwrap();

    let error = Output::new(&path).write(&ours).unwrap_err();
    assert!(error.cause().contains("did not generate"));
    assert!(Output::new(&path).recognise(|_| false).check().is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "time,a\n");
    Output::new(&path)
        .recognise(|head| head.starts_with(b"time,"))
        .write(&ours)
        .unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), ours);
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_litter() {
    let folder = tempfile::tempdir().unwrap();
    let output = Output::new(folder.path().join("out"));
    output.write(MARKER).unwrap();
    let failure = output.write_with(|file| {
        file.write_all(&[b'x'; 100_000])?;
        Err(std::io::Error::other("disk full"))
    });
    assert!(failure.unwrap_err().cause().contains("disk full"));
    assert_eq!(
        fs::read_to_string(folder.path().join("out")).unwrap(),
        MARKER
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_pipes_are_written() {
    use std::{io::Read, os::fd::AsRawFd};
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link");
    std::os::unix::fs::symlink("real", &link).unwrap();
    for text in [MARKER, "second"] {
        Output::new(&link).write(text).unwrap();
        assert_eq!(
            fs::read_to_string(folder.path().join("real")).unwrap(),
            text
        );
    }

    let (mut reader, writer) = std::io::pipe().unwrap();
    Output::new(format!("/dev/fd/{}", writer.as_raw_fd()))
        .write("piped")
        .unwrap();
    drop(writer);
    let mut text = String::new();
    reader.read_to_string(&mut text).unwrap();
    assert_eq!(text, "piped");
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Tally {
    total: u32,
}

#[test]
fn json_names_its_format_and_refuses_a_newer_version() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tally.json");
    for total in [1, 2] {
        Output::new(&path)
            .write_json("twinrail-tally", &Tally { total })
            .unwrap();
        assert_eq!(read_json(&path, "twinrail-tally", MIB), Ok(Tally { total }));
    }
    let text = fs::read_to_string(&path).unwrap();
    let error =
        |text: String| from_json::<Tally>(&Source::new("f", text), "twinrail-tally").unwrap_err();
    assert!(
        error(text.replace("\"version\": 1", "\"version\": 2"))
            .cause()
            .contains("version 2")
    );
    assert!(
        error(text.replace("tally", "other"))
            .cause()
            .contains("twinrail-other")
    );
    assert_eq!(
        error(text.replace("\"total\": 2", "\"total\": -2")).line(),
        Some(4)
    );
}

#[test]
fn sha256_matches_the_standard_vector() {
    assert_eq!(
        sha256_hex("abc"),
        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    );
}
