//! Listing the attached boards.

use std::fs;
use std::path::{Path, PathBuf};

/// A USB device of the kind that a board's programmer is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Attached {
    /// Its serial number, if its EEPROM holds one.
    pub serial: Option<String>,
    /// What it calls itself.
    pub product: String,
}

/// Linux's list of USB devices, or the stand-in that `TWINRAIL_USB_DEVICES` names.
pub(super) fn devices_folder() -> Option<PathBuf> {
    let given = std::env::var_os("TWINRAIL_USB_DEVICES").map(PathBuf::from);
    given.or(cfg!(target_os = "linux").then(|| "/sys/bus/usb/devices".into()))
}

/// The devices whose vendor and product are `id`. A machine without USB has no folder, and none.
pub(super) fn scan(folder: &Path, id: &str) -> Vec<Attached> {
    let device = |entry: fs::DirEntry| {
        let read = |name| {
            let text = fs::read_to_string(entry.path().join(name)).ok()?;
            Some(text.trim().replace(char::is_control, "")).filter(|text| !text.is_empty())
        };
        (format!("{}:{}", read("idVendor")?, read("idProduct")?) == id).then(|| Attached {
            serial: read("serial"),
            product: read("product").unwrap_or_default(),
        })
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut found: Vec<_> = entries.filter_map(device).collect();
    found.sort();
    found
}
