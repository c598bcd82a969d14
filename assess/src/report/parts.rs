//! Pieces that several sections use.

use super::Status;
use super::evidence::{Filed, Standing};
use maud::{Markup, html};

pub(super) fn badge(status: Status, text: &str) -> Markup {
    html! { span class={ "badge " (status.name()) } { (text) } }
}

/// What a section shows in place of evidence.
pub(super) fn missing(what: &str, command: &str) -> Markup {
    html! { p.gap { (badge(Status::Missing, "missing")) " " (what) " To make it: " code { (command) } } }
}

/// Names the file that figures come from.
pub(super) fn origin<T>(file: &Filed<T>) -> Markup {
    html! {
        p.note {
            "From " code { (file.path.display()) }
            @if file.standing == Standing::Unconfirmed { " " (badge(Status::Partial, "images not confirmed")) }
        }
    }
}

pub(super) fn table(headings: &[&str], rows: Markup) -> Markup {
    html! {
        div.scroll { table { thead { tr { @for heading in headings { th { (heading) } } } } tbody { (rows) } } }
    }
}

pub(super) fn list(items: impl IntoIterator<Item = impl maud::Render>) -> Markup {
    html! { ul { @for item in items { li { (item) } } } }
}

/// `1234567` as `1,234,567`.
pub(super) fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}
