//! The section on builds: utilisation, timing, placement and the audit.

use super::Status;
use super::evidence::Evidence;
use super::parts::{badge, grouped, list, missing, origin, table};
use maud::{Markup, html};
use twinrail_gen::build::{Image, Manifest};

pub(super) fn meets_timing(manifest: &Manifest, image: &Image) -> bool {
    image.max_frequency_mhz * 1e6 >= manifest.clock_hertz as f64
}

pub(super) fn section(evidence: &Evidence) -> Markup {
    if evidence.builds.is_empty() {
        return missing(
            "There is no build of this spec.",
            "twinrail build SPEC --board icebreaker",
        );
    }
    html! {
        @for file in &evidence.builds {
            @let manifest = &file.content;
            h3 { (manifest.board) " (" (manifest.device) ")" }
            (origin(file))
            (utilisation(manifest))
            @if let Some(diversity) = &manifest.diversity {
                p {
                    "Sites that hold a vital cell in more than one channel: " b { (diversity.shared_vital_sites) }
                    ". Tiles that do: " b { (diversity.shared_vital_tiles) } "."
                }
            }
            @for image in &manifest.channels { (audit(image)) }
            details { summary { "Tools" } (list(manifest.tools.iter().map(|(tool, version)| format!("{tool}: {version}")))) }
        }
    }
}

fn utilisation(manifest: &Manifest) -> Markup {
    let rows = html! {
        @for image in &manifest.channels {
            @let cells = image.logic_cells;
            tr {
                td { (image.name) }
                td.tight {
                    meter value=(cells.used) max=(cells.available) {} " "
                    (grouped(cells.used.into())) " of " (grouped(cells.available.into()))
                }
                td { (image.luts) }
                td { (image.flip_flops) }
                td.tight { (badge(Status::passed_if(meets_timing(manifest, image)), &format!("{:.1} MHz", image.max_frequency_mhz))) }
                td { (image.seed) }
                td { code.hash { (image.sha256.get(&image.bitstream).map_or("", |digest| digest)) } }
            }
        }
    };
    table(
        &[
            "Image",
            "Logic cells",
            "LUTs",
            "Flip-flops",
            "Fastest clock",
            "Seed",
            "SHA-256",
        ],
        rows,
    )
}

fn audit(image: &Image) -> Markup {
    let Some(audit) = &image.audit else {
        return html! { p.gap { (badge(Status::Missing, "missing")) " " (image.name) " has no audit." } };
    };
    let verdict = |passed| {
        badge(
            Status::passed_if(passed),
            if passed { "passed" } else { "failed" },
        )
    };
    let rows = html! {
        @for check in &audit.checks {
            tr {
                td { (verdict(check.passed())) }
                td { (check.claim) @if !check.passed() { (list(&check.findings)) } }
            }
        }
    };
    html! {
        details open[!audit.passed()] {
            summary { "Audit of " (image.name) ": " (audit.checks.len()) " checks " (verdict(audit.passed())) }
            (table(&["Result", "Claim"], rows))
        }
    }
}
