//! The batches that are done, kept on disk so that an interrupted campaign resumes.
//!
//! The first line names the plan; each further line is one batch. A line that was cut short is lost.

use super::Verdict;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use twinrail_files::{Diagnostic, JSON_VERSION, Output};

#[derive(Serialize, Deserialize)]
struct Entry<V> {
    batch: usize,
    verdicts: V,
}

pub(super) struct Journal {
    path: PathBuf,
    file: File,
}

pub(super) type Done = BTreeMap<usize, Vec<Verdict>>;

impl Journal {
    /// Opens or starts a journal. One that belongs to other work is started afresh.
    pub fn open(path: &Path, work: &str) -> Result<(Self, Done), Diagnostic> {
        let heading = serde_json::json!({
            "format": "twinrail-campaign-journal", "version": JSON_VERSION, "work": work
        });
        let heading = format!("{heading}\n");
        let old = fs::read_to_string(path).unwrap_or_default();
        let (mut kept, mut done) = (heading.clone(), Done::new());
        for line in old.strip_prefix(&heading).unwrap_or_default().lines() {
            if let Ok(Entry { batch, verdicts }) = serde_json::from_str(line) {
                done.insert(batch, verdicts);
                kept.extend([line, "\n"]);
            }
        }
        Output::new(path).write(kept)?;
        let file = File::options().append(true).open(path);
        let file = file.map_err(|error| unwritable(path, &error))?;
        let path = path.to_owned();
        Ok((Self { path, file }, done))
    }

    pub fn record(&mut self, batch: usize, verdicts: &[Verdict]) -> Result<(), Diagnostic> {
        let line = serde_json::to_string(&Entry { batch, verdicts }).map_err(Into::into);
        line.and_then(|line| self.file.write_all((line + "\n").as_bytes()))
            .map_err(|error| unwritable(&self.path, &error))
    }
}

fn unwritable(path: &Path, error: &std::io::Error) -> Diagnostic {
    Diagnostic::new(path.display(), format!("cannot write it: {error}"))
}
