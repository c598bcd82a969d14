//! The exhaustive check passes the protocol, and fails each flawed one.

use twinrail_sim::duplex::{Flaw, Property, check_protocol};

#[test]
fn the_protocol_keeps_its_properties_in_every_state() {
    let states = check_protocol(None).unwrap_or_else(|violation| panic!("{violation}"));
    println!("{states} states");
    assert!(states > 1000);
}

#[test]
fn each_flaw_breaks_the_property_that_its_mechanism_serves() {
    for (flaw, property) in [
        (Flaw::NoRelay, Property::UniquePrimary),
        (Flaw::NoWaitForRelay, Property::TakeOver),
        (Flaw::NoQuarantine, Property::Quarantine),
        (Flaw::SilenceIsConsent, Property::Quarantine),
        (Flaw::NoDate, Property::Quarantine),
        (Flaw::NoWithdrawal, Property::Quarantine),
        (Flaw::NoAcknowledgement, Property::Quarantine),
        (Flaw::ReturnUnchecked, Property::Quarantine),
        (Flaw::NoContextTransfer, Property::LimitedQuarantine),
    ] {
        let violation = check_protocol(Some(flaw)).expect_err(&format!("{flaw:?} is noticed"));
        println!("{flaw:?}: {violation}");
        assert_eq!(violation.property, property, "{flaw:?}");
    }
}
