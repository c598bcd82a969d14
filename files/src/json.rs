//! JSON files that name their format and version, so that later releases can open them.

use crate::{Diagnostic, Output, Source};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::path::Path;

/// The version of every JSON format that this release writes, and the newest that it reads.
pub const JSON_VERSION: u64 = 1;

#[derive(Serialize)]
struct Versioned<'a, T> {
    format: &'a str,
    version: u64,
    #[serde(flatten)]
    body: &'a T,
}

impl<'a, T> Versioned<'a, T> {
    fn new(format: &'a str, body: &'a T) -> Self {
        debug_assert!(
            format.starts_with("twinrail"),
            "`is_ours` relies on the prefix"
        );
        Self {
            format,
            version: JSON_VERSION,
            body,
        }
    }
}

#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct Heading {
    format: Option<Value>,
    version: Option<Value>,
}

impl Output<'_> {
    /// Writes the fields of `body` after `"format"`, which starts with `twinrail`, and `"version"`.
    pub fn write_json<T: Serialize>(&self, format: &str, body: &T) -> Result<(), Diagnostic> {
        self.write_with(|file| {
            serde_json::to_writer_pretty(&mut *file, &Versioned::new(format, body))?;
            file.write_all(b"\n")
        })
    }
}

/// The text that [`Output::write_json`] writes. Fails unless `body` is a struct or a map.
pub fn to_json<T: Serialize>(format: &str, body: &T) -> serde_json::Result<String> {
    Ok(serde_json::to_string_pretty(&Versioned::new(format, body))? + "\n")
}

/// Reads a file of at most `limit` bytes with [`from_json`].
pub fn read_json<T: DeserializeOwned>(
    path: impl AsRef<Path>,
    format: &str,
    limit: u64,
) -> Result<T, Diagnostic> {
    from_json(&Source::read(path, limit)?, format)
}

/// Parses what [`Output::write_json`] wrote, refusing another format or a newer version.
pub fn from_json<T: DeserializeOwned>(source: &Source, format: &str) -> Result<T, Diagnostic> {
    let refuse = |cause: String| Err(Diagnostic::new(source.name(), cause));
    let heading: Heading = parse(source)?;
    match heading.format {
        Some(found) if found == format => {}
        Some(found) => return refuse(format!("its format is {found}, but \"{format}\" is needed")),
        None => {
            return refuse(format!(
                "it has no \"format\", so it is not a \"{format}\" file"
            ));
        }
    }
    match heading.version.as_ref().and_then(Value::as_u64) {
        Some(1..=JSON_VERSION) => parse(source),
        Some(newer @ 1..) => refuse(format!(
            "it has version {newer}, and this release reads up to version {JSON_VERSION}"
        ))
        .map_err(|error| error.help("open it with a newer twinrail")),
        _ => refuse("its \"version\" is missing, or is not a whole number from 1 up".into()),
    }
}

fn parse<T: DeserializeOwned>(source: &Source) -> Result<T, Diagnostic> {
    serde_json::from_str(source.text()).map_err(|error| {
        let at = source.line_span(error.line()).start + error.column().saturating_sub(1);
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(&*message, |(cause, _)| cause);
        source.error(at..at, format!("cannot read this JSON: {cause}"))
    })
}

/// Whether a file that starts with `top` is JSON that we wrote.
pub(crate) fn is_ours(top: &str) -> bool {
    let dense: String = top.split_whitespace().collect();
    dense.starts_with("{\"format\":\"twinrail")
}
