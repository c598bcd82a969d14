//! Finding stored results, and judging whose they are.

use super::die::{self, Die};
use crate::reliability::Assessment;
use interlock_spec::Spec;
use std::collections::{BTreeSet, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use twinrail_files::{Diagnostic, MIB, read_json};
use twinrail_gen::build::Manifest;
use twinrail_sim::campaign::{Artefact, Class, Level, Record, Results};
use twinrail_sim::scrub::Sweep;

/// Folders below the one given that are searched.
const DEPTH: usize = 3;
/// Entries looked at in one search, so that a wrong folder is refused quickly.
const ENTRY_LIMIT: usize = 100_000;
/// The `wrong` and `silent` faults that are kept from each campaign, to be listed.
const WORST_KEPT: usize = 20;

/// How far a file counts as evidence for the spec.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Current,
    /// It is about this spec, but there is nothing to compare its images with.
    Unconfirmed,
    /// It does not count, for this reason.
    SetAside(String),
}

pub(super) struct Filed<T> {
    pub path: PathBuf,
    pub standing: Standing,
    pub content: T,
}

/// A campaign without its long list of faults: only the worst are left in `results`.
pub(super) struct Campaign {
    pub results: Results,
    pub dies: Vec<Die>,
    /// The channels that faults were put into.
    pub channels: BTreeSet<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// First, since the others are judged against builds.
    Build,
    Campaign,
    Scrub,
    Reliability,
}

/// The stored results that count for a spec, and a list of all that were looked at.
#[derive(Default)]
pub struct Evidence {
    pub(super) files: Vec<Filed<Kind>>,
    pub(super) builds: Vec<Filed<Manifest>>,
    pub(super) campaigns: Vec<Filed<Campaign>>,
    pub(super) sweeps: Vec<Filed<Sweep>>,
    pub(super) assessments: Vec<Filed<Assessment>>,
}

impl Evidence {
    /// Reads files, and searches folders for them. A file that is named must be readable; one that
    /// is only found is set aside if it is not.
    pub fn gather(spec: &Spec, paths: &[PathBuf]) -> Result<Self, Diagnostic> {
        let mut found = Vec::new();
        for path in paths {
            if path.is_dir() {
                let files = search(path)?.into_iter();
                found.extend(files.filter_map(|file| Some((kind_of(&file).ok()??, file, false))));
            } else {
                let unknown = "this is not a manifest, a campaign, a scrub experiment or a reliability result";
                let kind =
                    kind_of(path)?.ok_or_else(|| Diagnostic::new(path.display(), unknown))?;
                found.push((kind, path.clone(), true));
            }
        }
        found.sort_by_key(|(kind, _, named)| (*kind, !named));
        let (mut evidence, mut seen) = (Self::default(), HashSet::new());
        let digest = spec.digest().to_string();
        for (kind, path, named) in found {
            if seen.insert(path.canonicalize().unwrap_or(path.clone())) {
                let path = path.strip_prefix(".").unwrap_or(&path).to_owned();
                let standing = match evidence.read(kind, &path, &digest) {
                    Err(error) if !named => {
                        Standing::SetAside(format!("cannot be read: {}", error.cause()))
                    }
                    standing => standing?,
                };
                evidence.files.push(Filed {
                    path,
                    standing,
                    content: kind,
                });
            }
        }
        Ok(evidence)
    }

    /// The files that do not count, each with the reason.
    pub fn set_aside(&self) -> impl Iterator<Item = (&Path, &str)> {
        self.files.iter().filter_map(|file| match &file.standing {
            Standing::SetAside(reason) => Some((&*file.path, &**reason)),
            _ => None,
        })
    }

    fn read(&mut self, kind: Kind, path: &Path, digest: &str) -> Result<Standing, Diagnostic> {
        let foreign = |theirs: &str| {
            (theirs != digest).then(|| {
                let start: String = theirs.chars().take(12).collect();
                Standing::SetAside(format!("belongs to another spec, with the digest {start}"))
            })
        };
        Ok(match kind {
            Kind::Build => {
                let manifest: Manifest = read_json(path, "twinrail-manifest", 16 * MIB)?;
                let standing =
                    foreign(&manifest.spec_digest).unwrap_or_else(|| intact(path, &manifest));
                keep(&mut self.builds, path, standing, manifest)
            }
            Kind::Campaign => {
                let results = Results::read(path)?;
                let subject = &results.subject;
                let standing = match &subject.spec_digest {
                    None => Standing::SetAside("belongs to a circuit or image with no spec".into()),
                    Some(_) if results.shard.is_some() => {
                        Standing::SetAside("is one shard; merge them".into())
                    }
                    Some(theirs) => foreign(theirs).unwrap_or_else(|| {
                        self.of_images(subject.board.as_deref(), &subject.images)
                    }),
                };
                keep(&mut self.campaigns, path, standing, condense(results))
            }
            Kind::Scrub => {
                let sweep = Sweep::read(path)?;
                let standing = foreign(&sweep.spec_digest)
                    .unwrap_or_else(|| self.of_images(None, &sweep.images));
                keep(&mut self.sweeps, path, standing, sweep)
            }
            Kind::Reliability => {
                let assessment = Assessment::read(path)?;
                let theirs = assessment
                    .coverage
                    .as_ref()
                    .map(|coverage| &*coverage.spec_digest);
                let standing = theirs.and_then(foreign).unwrap_or(Standing::Current);
                keep(&mut self.assessments, path, standing, assessment)
            }
        })
    }

    /// Whether `images` are those of a build for `board`, or for any board if none is named.
    fn of_images(&self, board: Option<&str>, images: &[Artefact]) -> Standing {
        let manifests = self.builds.iter().map(|build| &build.content);
        let builds: Vec<_> = manifests
            .filter(|m| board.is_none_or(|board| m.board == board))
            .collect();
        let holds = |manifest: &&Manifest| {
            let digests = || {
                manifest
                    .channels
                    .iter()
                    .flat_map(|channel| channel.sha256.values())
            };
            images
                .iter()
                .all(|image| digests().any(|digest| *digest == image.sha256))
        };
        if builds.is_empty() || images.is_empty() {
            Standing::Unconfirmed
        } else if builds.iter().any(holds) {
            Standing::Current
        } else {
            Standing::SetAside("belongs to other images than those that were built".into())
        }
    }
}

fn keep<T>(list: &mut Vec<Filed<T>>, path: &Path, standing: Standing, content: T) -> Standing {
    if !matches!(standing, Standing::SetAside(_)) {
        list.push(Filed {
            path: path.to_owned(),
            standing: standing.clone(),
            content,
        });
    }
    standing
}

/// Whether the images beside a manifest are still the ones that it describes.
fn intact(path: &Path, manifest: &Manifest) -> Standing {
    if manifest.diversity.is_none() {
        return Standing::SetAside(
            "is the one-board demo, whose channels are not independent".into(),
        );
    }
    let mut standing = Standing::Current;
    for channel in &manifest.channels {
        let image = path.with_file_name("").join(&channel.bitstream);
        match image
            .is_file()
            .then(|| Artefact::read(&image).ok())
            .flatten()
        {
            None => standing = Standing::Unconfirmed,
            Some(found) if channel.sha256.get(&channel.bitstream) == Some(&found.sha256) => {}
            Some(_) => {
                return Standing::SetAside(format!(
                    "belongs to other images: {} has changed",
                    channel.bitstream
                ));
            }
        }
    }
    standing
}

fn condense(mut results: Results) -> Campaign {
    let mut faults = std::mem::take(&mut results.faults);
    let dies = if results.subject.level == Level::Bitstream {
        die::tally(&faults)
    } else {
        Vec::new()
    };
    let channels = faults
        .iter()
        .filter_map(|record| record.label.channel)
        .collect();
    let class = |record: &Record| record.verdict.class;
    faults.retain(|record| matches!(class(record), Class::Wrong | Class::Silent));
    faults.sort_by_key(|record| std::cmp::Reverse(class(record)));
    results.faults = faults.into_iter().take(WORST_KEPT).collect();
    Campaign {
        results,
        dies,
        channels,
    }
}

/// Tells from a file's first lines, since a campaign or a netlist can be very large.
fn kind_of(path: &Path) -> Result<Option<Kind>, Diagnostic> {
    let mut head = Vec::new();
    let read = File::open(path).and_then(|file| file.take(1024).read_to_end(&mut head));
    read.map_err(|error| Diagnostic::new(path.display(), format!("cannot read it: {error}")))?;
    // UTF-16, as some shells redirect it, has a zero beside each letter.
    head.retain(|&byte| byte != 0 && !byte.is_ascii_whitespace());
    let head = String::from_utf8_lossy(&head);
    let kinds = [
        ("manifest", Kind::Build),
        ("campaign", Kind::Campaign),
        ("scrub", Kind::Scrub),
        ("reliability", Kind::Reliability),
    ];
    let found = kinds
        .iter()
        .find(|(name, _)| head.contains(&format!("\"format\":\"twinrail-{name}\"")));
    Ok(found.map(|(_, kind)| *kind))
}

/// The JSON files under `root`, in order of name. Hidden folders and links to folders are skipped.
fn search(root: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let (mut files, mut folders, mut entries) = (Vec::new(), vec![(root.to_owned(), 0)], 0);
    while let Some((folder, depth)) = folders.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            entries += 1;
            if entries > ENTRY_LIMIT {
                let cause = format!("this folder holds more than {ENTRY_LIMIT} files");
                return Err(Diagnostic::new(root.display(), cause)
                    .help("name the evidence with --evidence"));
            }
            let (path, name) = (
                entry.path(),
                entry.file_name().to_string_lossy().to_ascii_lowercase(),
            );
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                let is_cache = path.join("CACHEDIR.TAG").exists();
                if depth < DEPTH && !name.starts_with('.') && !is_cache {
                    folders.push((path, depth + 1));
                }
            } else if name.ends_with(".json") && path.is_file() {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}
