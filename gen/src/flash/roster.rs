//! The file that says which board is which channel.

use std::collections::BTreeMap;
use std::path::Path;
use toml::Spanned;
use twinrail_files::{Diagnostic, MIB, Source};

const TARGETS: [&str; 4] = ["channel1", "channel2", "channel3", "demo"];

/// USB serial numbers by image, from lines such as `channel1 = "ib5RXFJF"`.
#[derive(Clone, Debug, Default)]
pub struct Roster(BTreeMap<String, String>);

impl Roster {
    /// Reads and checks a roster.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Self::parse(&Source::read(path, MIB)?)
    }

    pub(super) fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let lines: BTreeMap<Spanned<String>, Spanned<String>> = toml::from_str(source.text())
            .map_err(|error| source.error(error.span().unwrap_or(0..0), error.message()))?;
        let mut roster = Self::default();
        for (image, serial) in lines {
            if !TARGETS.contains(&image.get_ref().as_str()) {
                let cause = format!("expected one of {}", TARGETS.join(", "));
                return Err(source.error(image.span(), cause));
            }
            let text = serial.get_ref().trim();
            if let Some(other) = roster.image_of(text) {
                return Err(source.error(serial.span(), format!("this board is already {other}")));
            }
            roster.0.insert(image.into_inner(), text.to_owned());
        }
        Ok(roster)
    }

    pub(super) fn serial_of(&self, image: &str) -> Option<&str> {
        self.0.get(image).map(String::as_str)
    }

    /// The image that belongs on the board with this serial number, such as `channel2`.
    pub fn image_of(&self, serial: &str) -> Option<&str> {
        let mut lines = self.0.iter();
        lines.find_map(|(image, known)| (known == serial).then_some(image.as_str()))
    }
}
