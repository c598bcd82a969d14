//! Broken variants of the protocol.

/// A mechanism that a check can leave out, to show that the check would notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// There is no relay: a unit that does not hear its partner makes itself primary.
    NoRelay,
    /// The verdict does not wait for the relay to move.
    NoWaitForRelay,
    /// A standby is never put in quarantine.
    NoQuarantine,
    /// A standby takes silence for "do not quarantine".
    SilenceIsConsent,
    /// A late telegram is accepted.
    NoDate,
    /// A unit that has taken another frame number believes the next "do not quarantine" at once.
    NoWithdrawal,
    /// The primary says "do not quarantine" without an acknowledgement, and contexts are not compared.
    NoAcknowledgement,
    /// A unit leaves quarantine without a matching context.
    ReturnUnchecked,
    /// A unit in quarantine does not take the primary's context.
    NoContextTransfer,
}
