//! The golden image's arguments, and upsets in words.

use crate::commands::load_spec;
use std::path::{Path, PathBuf};
use twinrail_files::Output;
use twinrail_gen::equipment::Equipment;
use twinrail_sim::scrub::{Comparison, Evidence, Golden, Upset};

/// Of an upset's cells and signals, this many are printed.
const NAMES_SHOWN: usize = 4;

#[derive(clap::Args)]
pub struct GoldenArgs {
    /// The image that the device should hold: .bin, .asc or .bit
    golden: PathBuf,
    /// The spec that `twinrail build` made it from [default: the built-in crossing]
    #[arg(long, value_name = "FILE", help_heading = "Names")]
    spec: Option<PathBuf>,
    /// nextpnr's JSON of an image that `twinrail build` did not make
    #[arg(long, value_name = "JSON", help_heading = "Names")]
    routed: Option<PathBuf>,
    /// The pin constraints of such an iCE40 image
    #[arg(long, value_name = "FILE", help_heading = "Names")]
    pcf: Option<PathBuf>,
    /// Its package, where the pins fit several
    #[arg(long, requires = "pcf", help_heading = "Names")]
    package: Option<String>,
    /// A list of bits to leave out, by name or number
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
}

impl GoldenArgs {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.spec, &self.routed, &self.pcf, &self.mask]
            .into_iter()
            .flatten()
            .chain([&self.golden])
    }

    pub fn path(&self) -> &Path {
        &self.golden
    }

    pub fn read(&self) -> anyhow::Result<Golden> {
        let mut evidence = Evidence::default();
        if let Some((built, digest)) = Evidence::beside(&self.golden) {
            let spec = load_spec(self.spec.as_deref())?;
            let is_its_spec = spec.digest().to_string() == digest;
            anyhow::ensure!(
                is_its_spec || self.spec.is_none(),
                "{} was built from another spec",
                self.golden.display()
            );
            if !is_its_spec {
                eprintln!("note: give --spec to have the spec's signals named");
            }
            // The demo has no mapped netlist of a channel, and keeps the names of its registers.
            let is_channel = is_its_spec && built.mapped.is_some();
            evidence = Evidence {
                equipment: is_channel.then(|| Equipment::new(&spec)).transpose()?,
                ..built
            };
        } else if self.spec.is_some() {
            anyhow::bail!(
                "--spec needs the image in the folder that `twinrail build` wrote, beside its manifest.json"
            );
        }
        Ok(Golden::read(
            &self.golden,
            &Evidence {
                pcf: self.pcf.clone().or(evidence.pcf),
                package: self.package.clone().or(evidence.package),
                routed: self.routed.clone().or(evidence.routed),
                mask: self.mask.clone(),
                ..evidence
            },
        )?)
    }
}

fn some_of(names: &[String]) -> String {
    let shown = names[..names.len().min(NAMES_SHOWN)].join(", ");
    match names.len().saturating_sub(NAMES_SHOWN) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

pub fn print_upset(upset: &Upset) -> anyhow::Result<()> {
    let mut text = format!(
        "{}  {} -> {}  {}\n",
        upset.bit,
        upset.golden,
        1 - upset.golden,
        upset.function
    );
    let rows = [
        ("tile", upset.tile.clone().unwrap_or_default()),
        ("effect", upset.effect.clone()),
        ("site", some_of(&upset.sites)),
        ("cell", some_of(&upset.cells)),
        ("signal", some_of(&upset.signals)),
    ];
    text.extend(
        rows.iter()
            .filter(|(_, value)| !value.is_empty())
            .map(|(name, value)| format!("  {name:<7}{value}\n")),
    );
    Ok(Output::new("-").write(text)?)
}

pub fn print_comparison(comparison: &Comparison) -> anyhow::Result<()> {
    comparison.upsets.iter().try_for_each(print_upset)?;
    let Comparison {
        device,
        compared,
        total,
        ..
    } = comparison;
    let mut text = format!("{device}: {total} of {compared} bits differ");
    if !comparison.same_design {
        text += "; this is another design, or a blank device";
    } else if comparison.upsets.len() < *total {
        text += &format!("; the first {} are shown", comparison.upsets.len());
    }
    if comparison.masked_differences > 0 {
        text += &format!(" ({} more in RAM or masked)", comparison.masked_differences);
    }
    Ok(Output::new("-").write(text + "\n")?)
}
